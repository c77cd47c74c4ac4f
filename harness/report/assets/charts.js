// The report's plots. `state` holds the filters' values: see filters.js.
"use strict";

const PANELS_AT_FIRST = innerWidth < 600 ? 4 : 12;
const unfolded = new Set();

function show(id, plot) {
  const node = byId(id);
  if (node.nextElementSibling.className === "legend") node.nextElementSibling.remove();
  node.after(legend(plot.lines));
  draw(node, plot);
}

// One step plot for each list of samples, over a common range. An infinite sample is never reached.
function profile(samples, weights, shown, start) {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const reached = (own) => own.map((x, k) => [x, weights[k]]).filter(([x, weight]) => Number.isFinite(x) && weight > 0);
  const sorted = samples.map((own) => reached(own).sort((a, b) => a[0] - b[0]));
  const from = Math.min(start, ...sorted.map((own) => own[0]?.[0] ?? start));
  const to = 1.3 * Math.max(2 * from, ...sorted.map((own) => own.at(-1)?.[0] ?? from));
  const lines = sorted.map((own, i) => {
    const steps = new Map([[from, 0]]);
    let solved = 0;
    for (const [x, weight] of own) steps.set(x, (solved += weight) / total);
    steps.set(to, solved / (total || 1));
    return { ...DATA.algorithms[shown[i]], x: [...steps.keys()], y: [...steps.values()], shape: "steps" };
  });
  return { lines, log_x: true, percent: true, x_axis: { range: [Math.log10(from), Math.log10(to)] } };
}

function showProfiles({ functions, shown, tolerance }) {
  const times = shown.map((a) => functions.flatMap((f) => DATA.solving[tolerance][a].slice(...f.trials)).map((t) => t ?? Infinity));
  const gradients = functions.flatMap((f) => Array(f.trials[1] - f.trials[0]).fill(f.dimension + 1));
  const weights = functions.flatMap((f) => DATA.weights.slice(...f.trials));
  const fewest = gradients.map((_, k) => Math.min(...times.map((own) => own[k])));
  const y_label = `problems solved, τ = ${power(DATA.tolerances[tolerance])}`;
  const over = (divisors) => times.map((own) => own.map((t, k) => t / divisors[k]));
  show("data-profile", { ...profile(over(gradients), weights, shown, 1), x_label: "evaluations / (n + 1)", y_label });
  byId("performance-profile").parentElement.hidden = DATA.algorithms.length === 1;
  if (DATA.algorithms.length === 1) return;
  show("performance-profile", { ...profile(over(fewest), weights, shown, 1), x_label: "evaluations / those of the fastest", y_label });
}

function showEcdf({ view, shown }) {
  const line = (style, y) => ({ ...style, x: DATA.grid, y });
  const lines = shown.map((a) => line(DATA.algorithms[a], view.ecdf[a]));
  if (view.ecdf.length > DATA.algorithms.length) lines.push(line(DATA.reference, view.ecdf.at(-1)));
  const [first, last] = [DATA.grid[0], DATA.grid.at(-1)];
  const beyond = {
    shapes: [{ type: "rect", x0: view.budget, x1: last, y0: 0, y1: 1, yref: "paper", layer: "below", fillcolor: "#14243a0a", line: { width: 0 } }],
    annotations: [{ text: "past the budget", x: Math.log10(view.budget), y: 1, yref: "paper", xanchor: "left", yanchor: "bottom", showarrow: false }],
    margin: { l: 44, r: 14, t: 22, b: 36 },
  };
  show("ecdf", {
    lines,
    x_label: "evaluations / n",
    y_label: "targets hit",
    log_x: true,
    percent: true,
    x_axis: { range: [Math.log10(first), Math.log10(last)] },
    layout: view.budget < 0.999 * last ? beyond : {},
  });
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
    draw(node, { ...plot, small: true, log_x: true, log_y: true });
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
  const sizes = new Map();
  for (const f of DATA.views[`0,${group}`].functions.map((index) => DATA.functions[index])) {
    if (f.ert) sizes.set(f.title, [...(sizes.get(f.title) ?? []), f]);
  }
  return [...sizes.values()].filter((own) => own.length > 1);
}

function showScaling(state) {
  const plots = scalable(state).map((sizes) => {
    const x = sizes.map((f) => f.dimension);
    const line = (style, erts) => ({ ...style, x, y: erts.map((ert, k) => (ert ? ert / x[k] : null)), shape: "line+markers" });
    const lines = state.shown.map((a) => line(DATA.algorithms[a], sizes.map((f) => f.ert[a][state.target])));
    if (sizes.some((f) => f.reference)) lines.push(line(DATA.reference, sizes.map((f) => f.reference?.[state.target])));
    const range = [Math.log10(x[0] / 1.1), Math.log10(x.at(-1) * 1.1)];
    const ticks = x.length <= 7 ? { tickmode: "array", tickvals: x } : {};
    return { title: sizes[0].title, lines, x_label: "n", y_label: "ERT / n", x_axis: { range, ...ticks } };
  });
  // One scale for all panels, so that heights compare. The reference may lie far above any budget here.
  const values = plots.flatMap((plot) => plot.lines.flatMap((line) => (line.reference ? [] : line.y))).filter(Boolean);
  const y_axis = { range: [Math.log10(Math.min(1, ...values) / 1.5), Math.log10(3 * Math.max(100, ...values))] };
  showPanels("scaling-panels", plots.map((plot) => ({ ...plot, y_axis })));
}

function showConvergence({ functions, shown }) {
  // Where every function comes in every dimension, different functions make a better first screen.
  const isGrid = new Set(functions.map((f) => f.title)).size * new Set(functions.map((f) => f.dimension)).size === functions.length;
  const ordered = isGrid ? [...functions].sort((a, b) => a.dimension - b.dimension) : functions;
  const plots = ordered.map((f) => ({
    title: `${f.title}, n = ${f.dimension}`,
    x_label: "evaluations",
    y_label: "error",
    lines: shown.map((a) => {
      const [lower, median, upper] = f.quartiles[a];
      return { ...DATA.algorithms[a], x: f.evaluations, y: median, band: f.trials[1] - f.trials[0] > 1 && [lower, upper] };
    }),
  }));
  showPanels("convergence-panels", plots.filter((plot) => plot.lines.some((line) => line.y.some(Boolean))));
}
