// Drawing shared by every page. A plot here has the fields of blocks.Plot.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);

// Strings become text nodes, never markup.
function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.flat().filter((child) => child !== null));
  return node;
}

// Plotly reads a subset of HTML in every string it shows.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

const SHORT = new Map((DATA.algorithms ?? []).map(({ label, short }) => [label, short]));
const shortened = (label) => SHORT.get(label) ?? label;

// Pointing at a name fades the other lines of the plots in view.
function highlight(label) {
  for (const node of document.querySelectorAll(".js-plotly-plot")) {
    const { top, bottom } = node.getBoundingClientRect();
    const wanted = label !== null && bottom > 0 && top < innerHeight && node.data?.some((trace) => trace.legendgroup === label) ? label : null;
    if (!node.data || (node.highlighted ?? null) === wanted) continue;
    node.highlighted = wanted;
    Plotly.restyle(node, { opacity: node.data.map((trace) => (wanted === null || trace.legendgroup === wanted ? 1 : 0.12)) });
  }
}

function named({ label, colour, dash }) {
  const swatch = element("span", { className: `swatch ${dash}`, style: `background:${colour}` });
  return element("span", { className: "name", title: label, onmouseenter: () => highlight(label), onmouseleave: () => highlight(null) }, swatch, shortened(label));
}

function legend(lines) {
  const distinct = new Map(lines.map((line) => [line.label, line]));
  return element("div", { className: "legend" }, [...distinct.values()].map(named));
}

const DASHES = { solid: "solid", dash: "7px,3px", dashdot: "9px,3px,2px,3px", dot: "2px,3px" };

const SYMBOLS = { solid: "circle", dash: "diamond", dashdot: "square", dot: "triangle-up" };

function box({ label, colour, x, y }) {
  const [lowerfence, q1, median, q3, upperfence] = y.map((value) => [value]);
  const look = { line: { color: colour, width: 1.3 }, fillcolor: `${colour}40`, hoverinfo: "name", hoverlabel: { namelength: -1 } };
  return { type: "box", legendgroup: label, name: plain(shortened(label)), x, lowerfence, q1, median, q3, upperfence, ...look };
}

function curve(line, plot) {
  if (line.shape === "box") return box(line);
  if (line.thin) return { x: line.x, y: line.y, legendgroup: line.label, mode: "lines", line: { color: `${line.colour}55`, width: 0.8 }, hoverinfo: "skip" };
  return {
    legendgroup: line.label,
    x: line.x,
    y: line.y,
    name: plain(shortened(line.label)),
    mode: { markers: "markers", "line+markers": "lines+markers" }[line.shape] ?? "lines",
    line: {
      color: line.colour,
      dash: DASHES[line.dash],
      width: line.reference ? 4 : plot.small ? 1.6 : 2.2,
      shape: line.shape === "steps" ? "hv" : "linear",
    },
    marker: { color: line.colour, size: plot.small ? 5 : 7, symbol: SYMBOLS[line.dash] },
    hovertemplate: `%{x:,.4~g}: <b>%{y:${plot.percent ? ".1%" : ",.4~g"}}</b>`,
    hoverlabel: { namelength: -1 },
  };
}

function band(line) {
  const [low, high] = line.band;
  const kept = [...line.x.keys()].filter((i) => low[i] !== null && high[i] !== null);
  const back = [...kept].reverse();
  return {
    x: [...kept, ...back].map((i) => line.x[i]),
    y: [...kept.map((i) => low[i]), ...back.map((i) => high[i])],
    legendgroup: line.label,
    mode: "none",
    fill: "toself",
    fillcolor: `${line.colour}26`,
    hoverinfo: "skip",
  };
}

// A short log axis gets plain numbers: Plotly's own minor labels are bare digits, which read as values.
function logTicks(values, small) {
  const exponents = values.filter((value) => value > 0).map(Math.log10);
  const low = exponents.reduce((a, b) => Math.min(a, b), Infinity);
  const high = exponents.reduce((a, b) => Math.max(a, b), -Infinity);
  if (high - low >= 2) return { dtick: Math.ceil((high - low) / (small ? 4.5 : 9)) };
  return { dtick: high - low > 0.7 ? "D2" : undefined, tickformat: ",~g" };
}

function axis(plot, name) {
  const log = plot[`log_${name}`];
  const marked = [...new Set(plot.lines.filter((line) => name === "x" && line.shape === "line+markers").flatMap((line) => line.x))];
  const ticked = log && marked.length > 0 && marked.length <= 7;
  const range = plot[`${name}_range`] ?? (ticked ? [Math.min(...marked) / 1.1, Math.max(...marked) * 1.1] : null);
  const drawn = (line) => [line[name], (name === "y" && line.band) || []].flat(2);
  const values = range ?? plot.lines.flatMap(drawn);
  return {
    title: { text: plain(plot[`${name}_label`]), standoff: 8 },
    type: log ? "log" : "linear",
    gridcolor: "#edf0f4",
    linecolor: "#c9d0da",
    showline: true,
    zeroline: false,
    automargin: true,
    exponentformat: "power",
    ...(log && logTicks(values, plot.small)),
    ...(name === "y" && plot.percent && { range: [0, 1.02], tickformat: ".0%" }),
    ...(range && { range: log ? range.map(Math.log10) : range }),
    ...(ticked && { tickmode: "array", tickvals: marked }),
    ...(plot[`${name}_hidden`] && { visible: false }),
    ...(plot[`${name}_names`] && { type: "category" }),
    ...(plot[`${name}_whole`] && { tick0: 1, dtick: Math.ceil(plot.lines.length / 10) }),
  };
}

function shading({ mark: [x, text], x_range }) {
  return {
    shapes: [{ type: "rect", x0: x, x1: x_range[1], y0: 0, y1: 1, yref: "paper", layer: "below", fillcolor: "#14243a0a", line: { width: 0 } }],
    annotations: [{ text, x: Math.log10(x), y: 1, yref: "paper", xanchor: "left", yanchor: "bottom", showarrow: false }],
    margin: { l: 44, r: 14, t: 22, b: 36 },
  };
}

// A plot of weighted samples, as steps that rise at each. An infinite sample is never reached.
function distributions(styles, samples, weights) {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const reached = (row) => row.map((x, k) => [x, weights[k]]).filter(([x, weight]) => Number.isFinite(x) && weight > 0);
  const sorted = samples.map((row) => reached(row).sort((a, b) => a[0] - b[0]));
  const from = Math.min(1, ...sorted.map((row) => row[0]?.[0] ?? 1));
  const to = 1.3 * Math.max(2 * from, ...sorted.map((row) => row.at(-1)?.[0] ?? from));
  const lines = sorted.map((row, i) => {
    const steps = new Map([[from, 0]]);
    let sum = 0;
    for (const [x, weight] of row) steps.set(x, (sum += weight) / total);
    steps.set(to, sum / (total || 1));
    return { ...styles[i], x: [...steps.keys()], y: [...steps.values()], shape: "steps" };
  });
  return { lines, log_x: true, percent: true, x_range: [from, to] };
}

// The page's own legend is outside the plot, so a saved one gets Plotly's.
const SAVE = {
  name: "save",
  title: "Save as SVG",
  icon: Plotly.Icons.camera,
  click: (node) => {
    const data = node.data.map((trace) => ({ ...trace, opacity: 1, showlegend: Boolean(trace.name) }));
    const filename = (node.closest("figure")?.querySelector("h2, h3")?.textContent ?? "plot").replace(/[^\w.-]+/g, "-");
    Plotly.downloadImage({ data, layout: { ...node.layout, showlegend: true } }, { format: "svg", width: 900, height: 500, filename });
  },
};

function paint(node) {
  const plot = node.pending;
  if (!plot) return;
  node.pending = node.highlighted = null;
  const ordered = [...plot.lines.filter((line) => line.reference), ...plot.lines.filter((line) => !line.reference)];
  const traces = [...ordered.filter((line) => line.band).map(band), ...ordered.map((line) => curve(line, plot))];
  const layout = {
    xaxis: axis(plot, "x"),
    yaxis: axis(plot, "y"),
    margin: { l: 44, r: 14, t: 8, b: 36 },
    font: { family: getComputedStyle(node).fontFamily, size: plot.small ? 11 : 12, color: "#5f6b7a" },
    showlegend: false,
    hovermode: "closest",
    ...(plot.mark && shading(plot)),
  };
  Plotly.react(node, traces, layout, {
    responsive: true,
    displaylogo: false,
    showTips: false,
    modeBarButtons: [[SAVE, "resetScale2d"]],
  });
}

// A page may hold hundreds of plots, so each is painted when it comes near the screen.
const watcher = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => paint(entry.target)),
  { rootMargin: "600px" },
);
addEventListener("beforeprint", () => document.querySelectorAll(".plot").forEach(paint));

function draw(node, plot) {
  node.pending = plot;
  watcher.unobserve(node); // observing anew reports the node even if it has not moved
  watcher.observe(node);
}
