"""`diagnose`: paired experiments that show what a solver's success rests on."""
