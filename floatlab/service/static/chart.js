// Line charts in SVG, with a readout under the pointer and zooming by dragging.

import { fill, svg } from "./dom.js";
import { number, prefixFor, timeUnitFor } from "./format.js";

const MARGIN = { left: 50, right: 12, top: 24, bottom: 36 };
const MIN_DRAG_PX = 8;

/** A path through points given as [x, y]. A missing y leaves a gap. */
export const pathThrough = (points, x, y) =>
  points.map(([a, b], index) =>
    b == null ? "" : `${points[index - 1]?.[1] == null ? "M" : "L"}${x(a).toFixed(1)} ${y(b).toFixed(1)}`).join("");

export const linear = ([low, high], from, to) => (value) => from + ((value - low) / (high - low || 1)) * (to - from);

function extent(values, padding) {
  const known = values.filter((value) => value != null);
  const low = known.reduce((a, b) => Math.min(a, b));
  const high = known.reduce((a, b) => Math.max(a, b));
  const room = high > low ? (high - low) * padding : Math.abs(high) * 0.01 || 1;
  return [low - room, high + room];
}

/** Round values within a range, about `most` of them, in units of `factor`. */
function ticks([low, high], most, factor) {
  const rough = (high - low) / factor / most;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((multiple) => multiple * decade >= rough);
  const decimals = Math.min(Math.max(0, -Math.floor(Math.log10(step) + 1e-9)), 9);
  const first = Math.ceil(low / factor / step);
  const length = Math.floor(high / factor / step) - first + 1;
  return { decimals, values: Array.from({ length }, (_, index) => (first + index) * step) };
}

export class Chart {
  /** `zoom(start_s, end_s)`, if given, is called when the user drags across a stretch of time. */
  constructor(node, timeLabel, zoom) {
    Object.assign(this, { node, timeLabel, overlay: svg("g") });
    new ResizeObserver(() => this.data && this.draw(this.data)).observe(node);
    const position = (event) => event.clientX - node.getBoundingClientRect().left;
    node.addEventListener("pointermove", (event) => this.point(position(event)));
    node.addEventListener("pointerleave", () => this.point(null));
    if (!zoom) return;
    node.addEventListener("pointerdown", (event) => {
      node.setPointerCapture(event.pointerId);
      this.dragFrom = position(event);
    });
    node.addEventListener("pointercancel", () => (this.dragFrom = null));
    node.addEventListener("pointerup", (event) => {
      const [from, to] = [this.dragFrom ?? position(event), position(event)].sort((a, b) => a - b);
      this.dragFrom = null;
      if (this.scale && to - from > MIN_DRAG_PX) zoom(this.scale.timeAt(from), this.scale.timeAt(to));
    });
  }

  /** `points` and `ahead` (a forecast) are [seconds, value]; `threshold` is a level to mark. */
  draw(data) {
    this.data = data;
    const { points, label, unit, ahead = [], threshold, dots } = data;
    const { clientWidth: width, clientHeight: height } = this.node;
    const frame = svg("svg", { width, height, role: "img", "aria-label": label });
    fill(this.node, frame);
    this.scale = null;
    if (!points.some(([, value]) => value != null)) {
      frame.append(svg("text", { x: width / 2, y: height / 2, "text-anchor": "middle" }, "No readings"));
      return;
    }
    const all = [...points, ...ahead];
    const times = extent(all.map(([time]) => time), dots ? 0.02 : 0);
    const levels = extent([...all.map(([, value]) => value), threshold], 0.08);
    const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
    const [x, y] = [linear(times, MARGIN.left, right), linear(levels, bottom, MARGIN.top)];
    const [factor, prefix] = unit === "V" ? [1, ""] : prefixFor(Math.max(...levels.map(Math.abs)));
    const [seconds, timeUnit] = timeUnitFor(times[1]);
    const [across, up] = [ticks(times, width / 100, seconds), ticks(levels, height / 36, factor)];
    this.scale = {
      x, y, right, bottom,
      timeAt: linear([MARGIN.left, right], ...times),
      describe: ([time, value]) =>
        `${number(value / factor, up.decimals + 2)} ${prefix}${unit} at ${number(time / seconds, across.decimals + 2)} ${timeUnit}`,
    };
    const level = (value, kind) => svg("path", { class: kind, d: `M${MARGIN.left} ${y(value)}H${right}` });
    fill(frame,
      svg("text", { y: 11 }, `${label} (${prefix}${unit})`),
      svg("text", { x: right, y: height - 3, "text-anchor": "end" }, `${this.timeLabel} (${timeUnit})`),
      up.values.map((value) => [
        level(value * factor, "grid"),
        svg("text", { x: MARGIN.left - 7, y: y(value * factor) + 4, "text-anchor": "end" }, number(value, up.decimals)),
      ]),
      across.values.map((value) =>
        svg("text", { x: x(value * seconds), y: bottom + 16, "text-anchor": "middle" }, number(value, across.decimals))),
      threshold != null && [
        level(threshold, "trace threshold"),
        svg("text", { x: MARGIN.left + 4, y: y(threshold) - 5 }, "End of life"),
      ],
      svg("path", { class: `trace${points.length > 400 ? " dense" : ""}`, d: pathThrough(points, x, y) }),
      svg("path", { class: "trace ahead", d: pathThrough(ahead, x, y) }),
      dots && points.length < width / 7 && points.map(([time, value]) =>
        value != null && svg("circle", { class: "dot", cx: x(time), cy: y(value), r: 2.5 })),
      this.overlay);
    this.point(this.pointer);
  }

  point(position) {
    this.pointer = position;
    if (position == null || !this.scale) return fill(this.overlay);
    const { x, y, right, bottom, describe } = this.scale;
    const distance = ([time]) => Math.abs(x(time) - position);
    const nearest = this.data.points
      .filter(([, value]) => value != null)
      .reduce((best, point) => (distance(point) < distance(best) ? point : best));
    fill(this.overlay,
      this.dragFrom != null && svg("rect", {
        class: "brush", x: Math.min(position, this.dragFrom), y: MARGIN.top,
        width: Math.abs(position - this.dragFrom), height: bottom - MARGIN.top,
      }),
      svg("path", { class: "cursor", d: `M${x(nearest[0])} ${MARGIN.top}V${bottom}` }),
      svg("circle", { class: "dot", cx: x(nearest[0]), cy: y(nearest[1]), r: 4 }),
      svg("text", { class: "readout", x: right, y: 11, "text-anchor": "end" }, describe(nearest)));
  }
}
