// The report's filters, and what they set in motion.
"use strict";

function power(value) {
  const exponent = Math.round(Math.log10(value));
  if (exponent >= 0) return `${value}`;
  return `10⁻${[...`${-exponent}`].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit]).join("")}`;
}

function offer(id, choices, chosen, onchange = showAll) {
  byId(id).append(...choices.map((text, index) => new Option(text, index, index === Math.max(chosen, 0), index === chosen)));
  byId(id).parentElement.hidden = choices.length < 2;
  byId(id).onchange = onchange;
}

function readState() {
  const [dimension, group, budget, tolerance, target] = ["dimension", "group", "budget", "tolerance", "target"].map((id) => byId(id).selectedIndex);
  const shown = [...byId("algorithms").querySelectorAll("input")].flatMap((box, index) => (box.checked ? [index] : []));
  const view = DATA.views[`${dimension},${group}`];
  const functions = view.functions.map((index) => DATA.functions[index]);
  const standings = view.rankings?.[budget].filter((standing) => shown.includes(standing.algorithm));
  const order = standings?.map((standing) => standing.algorithm) ?? shown; // legends and columns follow the ranking
  return { dimension, group, budget, tolerance, target, shown, order, view, functions, standings };
}

function showAll() {
  const state = readState();
  const scored = Boolean(state.standings);
  [...byId("dimension").options].forEach((option, i) => (option.disabled = !DATA.views[`${i},${state.group}`]));
  [...byId("group").options].forEach((option, j) => (option.disabled = !DATA.views[`${state.dimension},${j}`]));
  const painters = {
    ranking: showRanking,
    sweeps: scored && DATA.sweeps.length > 0 && showSweeps,
    profiles: showProfiles,
    feasibility: state.functions.some((f) => f.feasible) && showFeasibility,
    fronts: state.functions.some((f) => f.front) && showFronts,
    runtimes: scored && showEcdf,
    ert: scored && showErt,
    scaling: scalable(state).length > 0 && showScaling,
    convergence: showConvergence,
    "one-function": showFunction,
    records: state.functions.some((f) => f.records) && showRecords,
    finals: showFinals,
    ranks: scored && state.shown.length > 1 && showAllRanks,
    wins: scored && state.shown.length > 1 && showWins,
  };
  byId("nothing").hidden = state.shown.length > 0;
  byId("ranking").querySelector(".caption").hidden = !scored;
  for (const [id, painter] of Object.entries(painters)) {
    const hidden = !painter || !state.shown.length;
    byId(id).hidden = document.querySelector(`nav a[href="#${id}"]`).hidden = hidden;
    if (!hidden) painter(state);
  }
  byId("chooser").firstChild.textContent = `${state.shown.length} of ${DATA.algorithms.length} algorithms`;
  remember();
}

function showAllRanks(state) {
  byId("mean-ranks").hidden = !state.view.ranks;
  if (state.view.ranks) showRanks(state);
  showRankByBudget(state);
}

// The filters are kept in the address, by their text, so that a link or a reload shows the same view.
const REMEMBERED = ["dimension", "group", "budget", "tolerance", "target", "ecdf-dimension", "function"];
const boxes = () => [...byId("algorithms").querySelectorAll("input")];

function remember() {
  const query = new URLSearchParams();
  for (const id of REMEMBERED) {
    const option = byId(id).selectedOptions[0];
    if (option && !option.defaultSelected && byId(id).length > 1) query.set(id, option.text);
  }
  boxes().forEach((box, a) => box.checked || query.append("hide", DATA.algorithms[a].label));
  try {
    history.replaceState(null, "", `${query.size ? `?${query}` : location.pathname.split("/").pop() || "."}${location.hash}`);
  } catch {} // a preview in a sandbox allows no new address
}

function recall() {
  const query = new URLSearchParams(location.search);
  for (const id of REMEMBERED) {
    const index = [...byId(id).options].findIndex((option) => option.text === query.get(id));
    if (index >= 0) byId(id).selectedIndex = index;
  }
  if (!DATA.views[`${byId("dimension").selectedIndex},${byId("group").selectedIndex}`]) byId("group").selectedIndex = 0;
  byId("scaling-target").value = byId("target").value;
  boxes().forEach((box, a) => (box.checked = !query.getAll("hide").includes(DATA.algorithms[a].label)));
}

function setTarget(event) {
  byId("target").value = byId("scaling-target").value = event.target.value;
  showErt(readState());
  if (!byId("scaling").hidden) showScaling(readState());
  remember();
}

offer("dimension", DATA.dimensions.length > 1 ? ["all", ...DATA.dimensions] : DATA.dimensions, 0);
offer("group", ["all", ...DATA.groups], 0);
offer("budget", DATA.budgets, DATA.budget);
offer("ecdf-dimension", ["all", ...DATA.dimensions], isGrid(DATA.functions) && DATA.dimensions.length > 1 ? 1 + Math.floor(DATA.dimensions.length / 2) : 0);
offer("function", DATA.functions.map((f) => f.convergence.title), 0);
offer("tolerance", DATA.tolerances.map(power), DATA.tolerances.indexOf(1e-3));
for (const id of ["target", "scaling-target"]) offer(id, DATA.targets.map(power), DATA.targets.indexOf(1e-3), setTarget);
byId("algorithms").append(
  ...DATA.algorithms.map((algorithm) => {
    const box = element("input", { type: "checkbox", checked: true, onchange: showAll });
    return element("label", { title: algorithm.label }, box, named(algorithm));
  }),
);
// Links to sections must land below the bar, whose height depends on how it wraps.
new ResizeObserver(() => document.body.style.setProperty("--bar", `${byId("filters").offsetHeight}px`)).observe(byId("filters"));
// Many labels would fill the first screen, so they are folded away.
byId("chooser").open = byId("chooser").classList.toggle("few", DATA.algorithms.length <= (innerWidth < 760 ? 4 : 6));
recall();
showAll();
