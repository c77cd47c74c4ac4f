// The report's tables. `state` holds the filters' values: see filters.js.
"use strict";

const byId = (id) => document.getElementById(id);
const percent = (share) => `${(100 * share).toFixed(1)}%`;
const nameOf = (index) => named(DATA.algorithms[index]);
const cell = (...children) => element("td", {}, ...children);

function fill(id, columns, rows) {
  const head = element("tr", {}, columns.map((column) => element("th", { scope: "col" }, column)));
  const body = rows.map((cells) => element("tr", {}, cells));
  byId(id).replaceChildren(element("thead", {}, head), element("tbody", {}, body));
  byId(id).classList.toggle("crowded", columns.length > 8);
}

function listed(labels, word) {
  if (labels.length > 3) return `${labels.length} others`;
  return labels.length === 1 ? labels[0] : `${labels.slice(0, -1).join(", ")} ${word} ${labels.at(-1)}`;
}

const labelOf = (standing) => DATA.algorithms[standing.algorithm].short;

// `wordings` come from verdicts_at in ranking.py, and this chooses among them as verdict does there.
function verdict([first, ...rest], wordings) {
  const level = rest.filter((rival) => rival.score[1] === first.score[1]).map(labelOf);
  const close = rest.filter((rival) => !first.beats.includes(rival.algorithm)).map(labelOf);
  let [wording, rivals] = [rest.length ? wordings.best : wordings.alone, ""];
  if (level.length) [wording, rivals] = [wordings.level, listed(level, "and")];
  else if (close.length) [wording, rivals] = [wordings.close, listed(close, "or")];
  else if (rest.length === 1) [wording, rivals] = [wordings.better, labelOf(rest[0])];
  const values = { "{leader}": element("b", {}, labelOf(first)), "{score}": percent(first.score[1]), "{rivals}": rivals };
  return wording.split(/(\{\w+\})/).map((piece) => values[piece] ?? piece);
}

// What the leader's significant leads say, and do not say, about functions that were not run.
function scope([first, ...rest], functions) {
  const beaten = rest.filter((standing) => first.beats.includes(standing.algorithm));
  if (!beaten.length) return "";
  if (functions === 1) return "Significance covers this one function, and says nothing of others.";
  const covers = `Significance covers these ${functions} functions. With functions as the units of the test,`;
  const unproven = beaten.filter((standing) => !first.across.includes(standing.algorithm));
  const lead = `the lead of ${labelOf(first)}`;
  if (!unproven.length) return `${covers} ${lead} over ${listed(beaten.map(labelOf), "and")} holds too.`;
  return `${covers} ${lead} over ${listed(unproven.map(labelOf), "and")} is not significant, so it may not carry over to other functions.`;
}

function showRanking({ standings, shown, budget, view }) {
  byId("scope").textContent = standings ? scope(standings, view.covers) : "";
  if (!standings) {
    const flat = DATA.algorithms.length > 1;
    byId("verdict").replaceChildren(flat ? "There is no ranking: no algorithm improved on the start." : "A ranking needs a known optimum or a second algorithm.");
    byId("standings").replaceChildren();
    return;
  }
  byId("verdict").replaceChildren(...verdict(standings, DATA.verdicts[budget]));
  const several = shown.length > 1 && view.covers > 1;
  const rows = standings.map(({ algorithm, score: [low, score, high], beats, across }, row) => {
    const bar = element("div", { className: "bar", style: `width:${100 * score}%;background:${DATA.algorithms[algorithm].colour}` });
    const unknown = low === 0 && high === 1;
    const whisker = unknown ? null : element("div", { className: "whisker", style: `left:${100 * low}%;width:${100 * (high - low)}%` });
    const interval = element("span", { className: "interval" }, unknown ? "too few runs" : `${(100 * low).toFixed(1)}–${(100 * high).toFixed(1)}`);
    const place = 1 + standings.filter((other) => other.score[1] > score).length;
    return [
      element("td", { className: "muted" }, `${place}`),
      cell(nameOf(algorithm)),
      cell(element("b", {}, percent(score)), interval),
      cell(element("div", { className: "track" }, bar, whisker)),
      cell(beaten(beats.filter((rival) => shown.includes(rival)), standings.slice(row + 1))),
      ...(several ? [cell(beaten(across.filter((rival) => shown.includes(rival)), standings.slice(row + 1)))] : []),
      element("td", { className: "anytime" }, view.anytime[budget][algorithm].toFixed(3)),
    ];
  });
  fill("standings", ["", "Algorithm", "Score", "", shown.length > 1 ? "Significantly better than" : "", ...(several ? ["Also with functions as the units"] : []), "Anytime"], rows);
  byId("standings").classList.toggle("long", rows.length > 8);
}

// A long list is easier to read by its exceptions.
function beaten(rivals, below) {
  const spared = below.map((standing) => standing.algorithm).filter((other) => !rivals.includes(other));
  const count = (text, others) => element("span", { className: "name", title: others.map((a) => DATA.algorithms[a].label).join("\n") }, text);
  if (DATA.algorithms.length > 8) return rivals.length ? [count(spared.length ? `${rivals.length} of ${below.length} below` : `all ${rivals.length} below`, rivals)] : [];
  if (rivals.length <= 4 || spared.length >= rivals.length) return rivals.map(nameOf);
  const all = element("span", { className: "name" }, spared.length ? "all below, except" : `all ${rivals.length} below`);
  return [all, ...spared.map(nameOf)];
}

function runtime(value) {
  if (value === null) return "∞";
  return value < 1e7 ? Math.round(value).toLocaleString("en") : value.toExponential(1).replace("+", "");
}

function showErt({ functions, order: shown, target }) {
  const scored = functions.filter((f) => f.ert);
  const withReference = scored.find((f) => f.reference)?.reference;
  const rows = scored.map((f) => {
    const least = Math.min(...shown.map((a) => f.ert[a][target] ?? Infinity));
    const cells = shown.map((a) => {
      const ert = f.ert[a][target];
      const shade = ert === null || shown.length === 1 ? 0 : Math.max(0, 1 - Math.log10(ert / least));
      const className = ert === null ? "muted" : ert === least && shown.length > 1 ? "strong" : "";
      const hits = element("small", {}, `${f.hits[a][target]}/${f.runs}`);
      return element("td", { className, style: `background:rgb(0 114 178/${0.2 * shade})` }, runtime(ert), hits);
    });
    const reference = element("td", { className: "muted" }, f.reference ? runtime(f.reference.ert[target]) : "");
    return [cell(functionLink(f)), cell(`${f.dimension}`), ...cells, withReference ? reference : null];
  });
  fill("ert-table", ["Function", "n", ...shown.map(nameOf), ...(withReference ? [named(withReference)] : [])], rows);
}

function showFeasibility({ functions, order: shown }) {
  const rows = functions.filter((f) => f.feasible).map((f) => {
    const cells = shown.map((a) => {
      if (!f.feasible[a]) return element("td", { className: "muted" }, "–");
      const [feasible, runs, value] = f.feasible[a];
      const text = value === null ? "none" : value !== 0 && Math.abs(value) < 1e-3 ? value.toExponential(2) : `${value}`;
      return element("td", { className: value === null ? "muted" : "" }, text, element("small", {}, `${feasible}/${runs}`));
    });
    return [cell(f.title), cell(`${f.dimension}`), ...cells];
  });
  fill("feasible-table", ["Function", "n", ...shown.map(nameOf)], rows);
}

function showWins({ standings, view }) {
  const rows = standings.map((row) => {
    const cells = standings.map((column) => {
      if (column === row) return element("td", { className: "muted" }, "·");
      const [won, lost] = [row.wins[column.algorithm], column.wins[row.algorithm]];
      const p = row.p[column.algorithm];
      const significant = row.beats.includes(column.algorithm) || column.beats.includes(row.algorithm);
      const properties = {
        className: significant ? "strong" : "muted",
        style: `background:rgb(${won > lost ? "0 114 178" : "230 130 0"}/${(0.5 * Math.abs(won - lost)) / view.runs})`,
        title: `corrected p ${p < 1e-9 ? "< 1e-9" : `= ${p}`}`,
      };
      return element("td", properties, `${won}–${lost}`);
    });
    return [cell(nameOf(row.algorithm)), ...cells];
  });
  fill("win-matrix", ["", ...standings.map((standing) => nameOf(standing.algorithm))], rows);
}
