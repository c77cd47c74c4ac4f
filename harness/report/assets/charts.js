// The report's plots. Python defines them (figures.py); this picks what the filters leave in.
"use strict";

const PANELS_AT_FIRST = innerWidth < 600 ? 4 : 12;
const unfolded = new Set();

// A plot's first lines are those of the algorithms, in order; any others are references.
function only(plot, order) {
  return { ...plot, lines: [...order.map((a) => plot.lines[a]), ...plot.lines.filter((line) => line.reference)] };
}

function show(id, plot) {
  const node = byId(id);
  if (node.nextElementSibling?.className === "legend") node.nextElementSibling.remove();
  node.after(legend(plot.lines));
  draw(node, plot);
}

// A profile comes as one sample for each algorithm and trial, since any set of trials may be shown.
function showProfiles({ functions, order: shown, tolerance }) {
  const chosen = (byTrial) => functions.flatMap((f) => byTrial.slice(...f.trials));
  const times = shown.map((a) => chosen(DATA.solving[tolerance][a]).map((time) => time ?? Infinity));
  const weights = chosen(DATA.weights);
  byId("performance-profile").parentElement.hidden = DATA.algorithms.length === 1;
  for (const [id, { x_label, y_label, divisors }] of Object.entries(DATA.profiles)) {
    if (byId(id).parentElement.hidden) continue;
    const by = divisors ? chosen(divisors) : weights.map((_, k) => Math.min(...times.map((row) => row[k])));
    const samples = times.map((row) => row.map((time, k) => time / by[k]));
    const styles = shown.map((a) => DATA.algorithms[a]);
    show(id, { ...distributions(styles, samples, weights), x_label, y_label: `${y_label}, τ = ${power(DATA.tolerances[tolerance])}` });
  }
}

// Runtimes of different dimensions are not pooled unless that is asked for.
function showEcdf({ view, order, dimension, group }) {
  const single = dimension === 0 && DATA.views[`${byId("ecdf-dimension").selectedIndex},${group}`];
  byId("ecdf-dimension").parentElement.hidden = dimension !== 0 || DATA.dimensions.length < 2;
  [...byId("ecdf-dimension").options].forEach((option, i) => (option.disabled = !DATA.views[`${i},${group}`]?.ecdf));
  if (dimension === 0 && !single?.ecdf) byId("ecdf-dimension").selectedIndex = 0;
  show("ecdf", only(single?.ecdf ?? view.ecdf, order));
}

function showPanels(id, plots) {
  const holder = byId(id);
  holder.querySelectorAll(".plot").forEach((node) => {
    watcher.unobserve(node);
    Plotly.purge(node);
  });
  const visible = unfolded.has(id) ? plots : plots.slice(0, PANELS_AT_FIRST);
  const figures = visible.map((plot) => {
    const node = element("div", { className: "plot" });
    draw(node, { ...plot, small: true });
    return element("figure", {}, element("h3", { title: plot.title }, plot.title), node);
  });
  const unfold = () => {
    unfolded.add(id);
    showPanels(id, plots);
  };
  holder.replaceChildren(
    legend(plots.flatMap((plot) => plot.lines)),
    element("div", { className: "multiples" }, figures),
    visible.length < plots.length ? element("button", { onclick: unfold }, `Show all ${plots.length}`) : "",
  );
}

// Scaling is across dimensions, so only the filter on functions applies.
function scalable({ group }) {
  const places = DATA.views[`0,${group}`].functions.map((index) => DATA.functions[index].scaling);
  return [...new Set(places)].filter((place) => place !== null);
}

function showScaling(state) {
  showPanels("scaling-panels", scalable(state).map((place) => only(DATA.scaling[state.target][place], state.order)));
}

function showFronts({ functions, order: shown }) {
  showPanels("front-panels", functions.filter((f) => f.front).map((f) => only(f.front, shown)));
}

const isGrid = (functions) => new Set(functions.map((f) => f.title)).size * new Set(functions.map((f) => f.dimension)).size === functions.length;

// Where every function comes in every dimension, different functions make a better first screen.
const byDimension = (functions) => (isGrid(functions) ? [...functions].sort((a, b) => a.dimension - b.dimension) : functions);

function showConvergence({ functions, order }) {
  // Many bands would hide the lines.
  const plots = byDimension(functions).map((f) => only(f.convergence, order)).map((plot) => (order.length > 6 ? { ...plot, lines: plot.lines.map((line) => ({ ...line, band: null })) } : plot));
  showPanels("convergence-panels", plots.filter((plot) => plot.lines.some((line) => line.y.some(Boolean))));
}
