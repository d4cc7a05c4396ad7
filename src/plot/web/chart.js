// A small chart of lines, with two logarithmic axes or two linear ones.

const CHART = { width: 328, height: 190, left: 44, right: 16, top: 22, bottom: 34 };
/** An axis has at most about so many steps. */
const CHART_STEPS = 5;
/** More markers on one line would hide it. */
const MAX_MARKERS = 30;
/** Okabe and Ito's, which people with colour blindness can tell apart. */
const LINE_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

/** The round `ticks` of an axis around some `values`, and the `share` of the axis at which a value lies. */
function chartAxis(values, isLinear) {
  const measure = isLinear ? (value) => value : Math.log10;
  const measures = values.map(measure);
  const [least, most] = [Math.min, Math.max].map((pick) => measures.reduce((a, b) => pick(a, b)));
  const wanted = (most - least || Math.abs(most) || 1) / CHART_STEPS;
  const decade = 10 ** Math.floor(Math.log10(wanted));
  const step = isLinear ? decade * [1, 2, 5, 10].find((factor) => factor * decade >= wanted) : Math.ceil(wanted);
  const first = Math.floor(least / step);
  const count = Math.max(1, Math.ceil(most / step) - first);
  const marks = Array.from({ length: count + 1 }, (_, index) => (first + index) * step);
  return {
    ticks: isLinear ? marks : marks.map((mark) => 10 ** mark),
    share: (value) => (measure(value) - marks[0]) / (count * step),
  };
}

/** The chart and its legend; nothing if no point has a place on the axes. */
function drawChart({ labels, isLinear, series }) {
  const hasPlace = (point) => point.every((value) => value !== null && (isLinear || value > 0));
  const lines = series.map(({ points }) => points.filter(hasPlace));
  const all = lines.flat();
  if (all.length === 0) return [];
  const { width, height, left, right, top, bottom } = CHART;
  const across = chartAxis(all.map(([x]) => x), isLinear);
  const up = chartAxis(all.map(([, y]) => y).concat(isLinear ? [0] : []), isLinear);
  const x = (value) => left + across.share(value) * (width - left - right);
  const y = (value) => height - bottom - up.share(value) * (height - top - bottom);
  const rule = (x1, y1, x2, y2) => shape("line", { x1, y1, x2, y2, stroke: "var(--rule)" });
  const text = (x, y, anchor, words) => shape("text", { x, y, "text-anchor": anchor }, words);
  const colour = (index) => LINE_COLOURS[index % LINE_COLOURS.length];

  const chart = shape("svg", { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img" });
  for (const tick of across.ticks) {
    chart.append(rule(x(tick), top, x(tick), height - bottom));
    chart.append(text(x(tick), height - bottom + 14, "middle", significant(tick, 6)));
  }
  for (const tick of up.ticks) {
    chart.append(rule(left, y(tick), width - right, y(tick)));
    chart.append(text(left - 5, y(tick) + 4, "end", significant(tick, 6)));
  }
  chart.append(text(width - right, height - 4, "end", labels[0]), text(0, 10, "start", labels[1]));
  lines.forEach((line, index) => {
    const points = line.map((point) => [x(point[0]), y(point[1])]);
    chart.append(shape("polyline", { points: points.join(" "), fill: "none", stroke: colour(index), "stroke-width": 1.6 }));
    for (const [cx, cy] of points.length <= MAX_MARKERS ? points : []) {
      chart.append(shape("circle", { cx, cy, r: 2.8, fill: colour(index) }));
    }
  });
  const legend = series.flatMap(({ name }, index) => (name ? [element("li", {}, swatch(colour(index)), name)] : []));
  return [chart, element("ul", { class: "legend" }, ...legend)];
}
