// The report's closer looks: a fixed budget, ranks, sweeps, and one function by itself.
"use strict";

function short(value) {
  if (value === null) return "∞";
  return value !== 0 && (value < 1e-2 || value >= 1e4) ? value.toExponential(1).replace("+", "") : `${+value.toPrecision(3)}`;
}

function showFinals({ functions, order, budget }) {
  const rows = functions.map((f) => {
    const median = (a) => f.finals[budget][a][2];
    const least = Math.min(...order.map((a) => median(a) ?? Infinity));
    const cells = order.map((a) => element("td", { className: median(a) === least && order.length > 1 ? "strong best" : "" }, short(median(a))));
    return [cell(functionLink(f)), cell(`${f.dimension}`), ...cells];
  });
  fill("final-table", ["Function", "n", ...order.map(nameOf)], rows);
  showPanels("box-panels", byDimension(functions).map((f) => boxPlot(f, order, budget)));
}

function boxPlot(f, order, budget) {
  // An infinite error comes as null, and is drawn a decade above all others.
  const top = 10 * Math.max(0, ...order.flatMap((a) => f.finals[budget][a])) || 1;
  const box = (a, place) => ({ ...DATA.algorithms[a], x: [place + 1], y: f.finals[budget][a].map((error) => error ?? top), shape: "box" });
  return { title: f.convergence.title, lines: order.map(box), x_label: "", y_label: "error", log_y: true, x_hidden: true };
}

// A critical-difference diagram with a row for each algorithm, which stays readable with many of them.
function showRanks({ view, shown, budget }) {
  const { ranks, p, difference } = view.ranks[budget];
  const rows = [...shown].sort((a, b) => ranks[a] - ranks[b]);
  const place = (rank) => `${(100 * (Math.min(Math.max(rank, 1), ranks.length) - 1)) / (ranks.length - 1)}%`;
  const track = (a) => {
    const [from, to] = [place(ranks[a] - difference / 2), place(ranks[a] + difference / 2)];
    const colour = DATA.algorithms[a].colour;
    const span = element("div", { className: "span", style: `left:${from};right:calc(100% - ${to});background:${colour}` });
    return element("div", { className: "track" }, span, element("div", { className: "dot", style: `left:${place(ranks[a])};background:${colour}` }));
  };
  fill("rank-table", ["Algorithm", "Mean rank", `from 1 (best) to ${ranks.length}`], rows.map((a) => [cell(nameOf(a)), cell(ranks[a].toFixed(2)), cell(track(a))]));
  const test = `Friedman's test over ${view.functions.length} functions and dimensions: p ${p < 1e-9 ? "< 1e-9" : `= ${p}`}.`;
  byId("friedman").textContent = `${test} The critical difference is ${difference.toFixed(2)}.`;
}

// Within the budget, a runtime distribution is the score at each budget.
function showRankByBudget({ view, order }) {
  const end = view.ecdf.mark?.[0] ?? Infinity;
  const x = view.ecdf.lines[0].x.filter((value, i, all) => value <= end * 1.000001 && (i % 5 === 0 || !(all[i + 1] <= end * 1.000001)));
  const score = (a, value) => view.ecdf.lines[a].y[view.ecdf.lines[a].x.indexOf(value)];
  const rank = (a, value) => 0.5 + order.reduce((sum, b) => sum + (score(b, value) > score(a, value)) + (score(b, value) === score(a, value)) / 2, 0);
  const lines = order.map((a) => ({ ...DATA.algorithms[a], x, y: x.map((value) => rank(a, value)) }));
  show("rank-by-budget", { lines, x_label: "evaluations / n", y_label: "rank by score", log_x: true, y_range: [order.length + 0.4, 0.6], y_whole: true });
}

function showSweeps({ standings, shown }) {
  const score = (a) => standings.find((standing) => standing.algorithm === a).score;
  const plots = DATA.sweeps.map(({ option, series }) => {
    const numeric = series.every((line) => line.points.every(([value]) => typeof value === "number"));
    const lines = series.map(({ points, ...style }) => {
      const kept = points.filter(([, a]) => shown.includes(a)).sort((a, b) => (numeric ? a[0] - b[0] : 0));
      const side = (k) => kept.map(([, a]) => score(a)[k]);
      return { ...style, x: kept.map(([value]) => (numeric ? value : plain(`${value}`))), y: side(1), band: series.length < 3 && [side(0), side(2)], shape: "line+markers" };
    });
    const values = lines.flatMap((line) => line.x);
    const log_x = numeric && Math.min(...values) > 0 && Math.max(...values) / Math.min(...values) >= 30;
    return { lines, x_label: option, y_label: "score", log_x, x_names: !numeric };
  });
  const nodes = plots.map(() => element("div", { className: "plot" }));
  byId("sweep-panels").replaceChildren(...plots.map((plot, i) => element("figure", {}, nodes[i], legend(plot.lines))));
  plots.forEach((plot, i) => draw(nodes[i], plot));
}

function functionLink(f) {
  const open = () => {
    byId("function").selectedIndex = DATA.functions.indexOf(f);
    showAll();
  };
  return element("a", { href: "#one-function", onclick: open }, f.title);
}

// A single run comes as tenths of a decade of error, at each of the function's checkpoints.
function showFunction({ order, budget }) {
  const f = DATA.functions[byId("function").selectedIndex];
  const single = (a) => f.singles[a].map((tenths) => ({ ...DATA.algorithms[a], x: f.checkpoints, y: tenths.map((tenth) => (tenth === null ? null : 10 ** (tenth / 10))), thin: true }));
  const medians = only(f.convergence, order).lines.map((line) => ({ ...line, band: null }));
  show("single-runs", { ...f.convergence, lines: [...order.flatMap(single), ...medians] });
  fill("function-table", ["Algorithm", "Best", "Lower quartile", "Median", "Upper quartile", "Worst"], order.map((a) => [cell(nameOf(a)), ...f.finals[budget][a].map((value) => cell(short(value)))]));
}

function showRecords({ functions, order }) {
  const plots = byDimension(functions).flatMap((f) => f.records ?? []);
  showPanels("record-panels", plots.map((plot) => only(plot, order)).map((plot) => ({ ...plot, lines: plot.lines.filter((line) => line.x.length) })));
}
