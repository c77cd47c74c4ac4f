// The report's filters, and what they set in motion.
"use strict";

function power(value) {
  const exponent = Math.round(Math.log10(value));
  if (exponent >= 0) return `${value}`;
  return `10⁻${[...`${-exponent}`].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit]).join("")}`;
}

function offer(id, choices, chosen, onchange = showAll) {
  byId(id).append(...choices.map((text, index) => new Option(text, index, false, index === chosen)));
  byId(id).parentElement.hidden = choices.length < 2;
  byId(id).onchange = onchange;
}

function readState() {
  const [dimension, group, budget, tolerance, target] = ["dimension", "group", "budget", "tolerance", "target"].map((id) => byId(id).selectedIndex);
  const shown = [...byId("algorithms").querySelectorAll("input")].flatMap((box, index) => (box.checked ? [index] : []));
  const view = DATA.views[`${dimension},${group}`];
  const functions = view.functions.map((index) => DATA.functions[index]);
  const standings = view.rankings?.[budget].filter((standing) => shown.includes(standing.algorithm));
  return { dimension, group, budget, tolerance, target, shown, view, functions, standings };
}

function showAll() {
  const state = readState();
  const scored = Boolean(state.standings);
  [...byId("dimension").options].forEach((option, i) => (option.disabled = !DATA.views[`${i},${state.group}`]));
  [...byId("group").options].forEach((option, j) => (option.disabled = !DATA.views[`${state.dimension},${j}`]));
  const painters = {
    ranking: showRanking,
    profiles: showProfiles,
    feasibility: state.functions.some((f) => f.feasible) && showFeasibility,
    fronts: state.functions.some((f) => f.front) && showFronts,
    runtimes: scored && showEcdf,
    ert: scored && showErt,
    scaling: scalable(state).length > 0 && showScaling,
    convergence: showConvergence,
    wins: scored && state.shown.length > 1 && showWins,
  };
  byId("nothing").hidden = state.shown.length > 0;
  byId("ranking").querySelector(".caption").hidden = !scored;
  for (const [id, painter] of Object.entries(painters)) {
    const hidden = !painter || !state.shown.length;
    byId(id).hidden = document.querySelector(`nav a[href="#${id}"]`).hidden = hidden;
    if (!hidden) painter(state);
  }
}

function setTarget(event) {
  byId("target").value = byId("scaling-target").value = event.target.value;
  showErt(readState());
  showScaling(readState());
}

offer("dimension", DATA.dimensions.length > 1 ? ["all", ...DATA.dimensions] : DATA.dimensions, 0);
offer("group", ["all", ...DATA.groups], 0);
offer("budget", DATA.budgets, DATA.budget, () => {
  const state = readState();
  if (state.standings?.length) [showRanking, showWins].forEach((painter) => painter(state));
});
offer("tolerance", DATA.tolerances.map(power), DATA.tolerances.indexOf(1e-3), () => showProfiles(readState()));
for (const id of ["target", "scaling-target"]) offer(id, DATA.targets.map(power), DATA.targets.indexOf(1e-3), setTarget);
byId("algorithms").append(
  ...DATA.algorithms.map((algorithm) => {
    const box = element("input", { type: "checkbox", checked: true, onchange: showAll });
    return element("label", { title: algorithm.label }, box, named(algorithm));
  }),
);
// Links to sections must land below the bar, whose height depends on how it wraps.
new ResizeObserver(() => document.body.style.setProperty("--bar", `${byId("filters").offsetHeight}px`)).observe(byId("filters"));
showAll();
