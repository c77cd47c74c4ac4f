"""NK landscapes, and the dynamic programme that finds their optima."""
