import { colours, type Drawing, type Mark, type Stroke } from "./drawing.js";
import type { Position } from "./layout.js";

type Canvas = CanvasRenderingContext2D;

function endsOf({ from, to, offset = 0 }: Stroke, screen: Position[]): [Position, Position] {
  const [a, b] = [screen[from], screen[to]];
  if (offset === 0) return [a, b];
  const length = Math.hypot(b.x - a.x, b.y - a.y) || 1;
  const [dx, dy] = [(offset * (a.y - b.y)) / length, (offset * (b.x - a.x)) / length];
  return [
    { x: a.x + dx, y: a.y + dy },
    { x: b.x + dx, y: b.y + dy },
  ];
}

/** `screen` holds each bus's place in pixels, and `zoom` is how many times the map is enlarged. */
export function paint(canvas: Canvas, { strokes, marks }: Drawing, screen: Position[], zoom: number): void {
  const growth = Math.min(zoom ** 0.3, 2);
  canvas.lineJoin = "round";
  const ranked = strokes.filter(({ rank }) => rank).sort((a, b) => (a.rank ?? 0) - (b.rank ?? 0));
  for (const stroke of ranked)
    paintStroke(canvas, { ...stroke, colour: colours.tripHalo, width: stroke.width + 9 }, screen);
  for (const stroke of strokes) paintStroke(canvas, stroke, screen);
  canvas.setLineDash([]);
  for (const mark of marks)
    if (mark.radius > 0 && !mark.label && zoom >= (mark.fromZoom ?? 0))
      paintMark(canvas, mark, screen[mark.bus], growth);
  for (const stroke of strokes) if (stroke.crossed) paintCross(canvas, stroke, screen);
  for (const stroke of strokes) if (stroke.ringed) paintRing(canvas, stroke, screen);
  const labelled = marks.filter(({ label }) => label);
  for (const mark of labelled) paintMark(canvas, mark, screen[mark.bus], 1);
  paintLabels(canvas, labelled, screen);
  paintRanks(canvas, ranked, screen);
}

/** The worst outages tend to lie in a row, so each number takes the first free place round its line. */
function paintRanks(canvas: Canvas, strokes: Stroke[], screen: Position[]): void {
  const [radius, reach] = [8, 20];
  const taken: Position[] = [];
  canvas.font = "700 11px system-ui, sans-serif";
  canvas.textAlign = "center";
  for (const stroke of strokes) {
    const [a, b] = endsOf(stroke, screen);
    const middle = { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 };
    const places = [4, 5, 3, 2, 1, 0].map((sixth) => ({
      x: middle.x + reach * Math.cos((sixth * Math.PI) / 3),
      y: middle.y + reach * Math.sin((sixth * Math.PI) / 3),
    }));
    const at =
      places.find((own) => taken.every(({ x, y }) => Math.hypot(x - own.x, y - own.y) > 2 * radius)) ?? places[0];
    taken.push(at);
    paintStroke(canvas, { from: 0, to: 1, colour: colours.trip, width: 1 }, [middle, at]);
    paintMark(canvas, { bus: stroke.from, shape: "circle", radius, fill: colours.trip, outline: "#fff" }, at, 1);
    canvas.fillStyle = "#fff";
    canvas.fillText(String(stroke.rank), at.x, at.y + 0.5);
  }
  canvas.textAlign = "start";
}

function paintStroke(canvas: Canvas, stroke: Stroke, screen: Position[]): void {
  const [a, b] = endsOf(stroke, screen);
  canvas.strokeStyle = stroke.colour;
  canvas.lineWidth = stroke.width;
  canvas.lineCap = stroke.dashed ? "butt" : "round";
  canvas.setLineDash(stroke.dashed ? [4, 4] : []);
  canvas.beginPath();
  canvas.moveTo(a.x, a.y);
  canvas.lineTo(b.x, b.y);
  canvas.stroke();
}

function paintCross(canvas: Canvas, stroke: Stroke, screen: Position[]): void {
  const [a, b] = endsOf(stroke, screen);
  const [x, y, arm] = [(a.x + b.x) / 2, (a.y + b.y) / 2, Math.min(1.8 * stroke.width, 4.5)];
  canvas.lineCap = "round";
  canvas.beginPath();
  for (const side of [-arm, arm]) {
    canvas.moveTo(x - arm, y - side);
    canvas.lineTo(x + arm, y + side);
  }
  for (const [colour, width] of [
    ["#fff", 1.2 * arm],
    [colours.ink, 0.5 * arm],
  ] as const) {
    canvas.strokeStyle = colour;
    canvas.lineWidth = width;
    canvas.stroke();
  }
}

function paintRing(canvas: Canvas, stroke: Stroke, screen: Position[]): void {
  const [a, b] = endsOf(stroke, screen);
  const middle = { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 };
  paintMark(canvas, { bus: stroke.from, shape: "circle", radius: 6, fill: "#fff", outline: stroke.colour }, middle, 1);
  paintMark(canvas, { bus: stroke.from, shape: "circle", radius: 3.5, fill: stroke.colour }, middle, 1);
}

/** Corners, as steps of the radius from the centre. */
const corners = {
  square: { dx: [-1, 1, 1, -1], dy: [-1, -1, 1, 1] },
  triangle: { dx: [0, 1, -1], dy: [-1.15, 0.75, 0.75] },
  diamond: { dx: [0, 1, 0, -1], dy: [-1, 0, 1, 0] },
};

function paintMark(canvas: Canvas, { shape, radius, fill, outline }: Mark, { x, y }: Position, growth: number): void {
  const reach = radius * growth;
  canvas.beginPath();
  if (shape === "circle") canvas.arc(x, y, reach, 0, 2 * Math.PI);
  else
    for (const [i, dx] of corners[shape].dx.entries()) canvas.lineTo(x + reach * dx, y + reach * corners[shape].dy[i]);
  canvas.closePath();
  canvas.fillStyle = fill;
  canvas.fill();
  if (outline === undefined) return;
  canvas.strokeStyle = outline;
  canvas.lineWidth = reach < 3 ? 0.6 : 1.2;
  canvas.stroke();
}

/** Each label takes the first free side of its mark, and is left out until zooming makes room. */
function paintLabels(canvas: Canvas, marks: Mark[], screen: Position[]): void {
  canvas.font = "600 12px system-ui, sans-serif";
  canvas.textBaseline = "middle";
  canvas.fillStyle = colours.ink;
  canvas.strokeStyle = "rgba(255, 255, 255, 0.9)";
  canvas.lineWidth = 4;
  const taken = marks.map(({ bus }) => ({ x: screen[bus].x - 6, y: screen[bus].y, width: 12 }));
  for (const { bus, label = "" } of marks) {
    const { x, y } = screen[bus];
    const shown = label.length > 28 ? `${label.slice(0, 27)}…` : label;
    const { width } = canvas.measureText(shown);
    const spot = [
      { x: x + 10, y },
      { x: x - 10 - width, y },
      { x: x - width / 2, y: y - 16 },
      { x: x - width / 2, y: y + 16 },
    ].find(
      (at) =>
        at.x >= 0 &&
        at.x + width <= canvas.canvas.clientWidth &&
        !taken.some((box) => at.x < box.x + box.width && box.x < at.x + width && Math.abs(at.y - box.y) < 14),
    );
    if (spot === undefined) continue;
    taken.push({ ...spot, width });
    canvas.strokeText(shown, spot.x, spot.y);
    canvas.fillText(shown, spot.x, spot.y);
  }
}

/** What the pointer is on: the nearest mark, with labelled ones first, or else the nearest line. */
export function pick({ strokes, marks }: Drawing, screen: Position[], { x, y }: Position): Mark | Stroke | undefined {
  let best: Mark | Stroke | undefined;
  let least = Number.POSITIVE_INFINITY;
  const offer = (item: Mark | Stroke, distance: number, reach: number, rank: number): void => {
    if (item.describe && distance <= reach && distance + rank <= least) [best, least] = [item, distance + rank];
  };
  for (const mark of marks) {
    const distance = Math.hypot(screen[mark.bus].x - x, screen[mark.bus].y - y);
    offer(mark, distance, Math.max(mark.radius + 3, 6), mark.label ? -100 : mark.outline ? -3 : 0);
  }
  for (const stroke of strokes) {
    const [a, b] = endsOf(stroke, screen);
    const [dx, dy] = [b.x - a.x, b.y - a.y];
    const along = Math.max(0, Math.min(1, ((x - a.x) * dx + (y - a.y) * dy) / (dx * dx + dy * dy || 1)));
    // A switch is often too short to point at between its own two buses.
    offer(stroke, Math.hypot(a.x + along * dx - x, a.y + along * dy - y), 6, stroke.crossed || stroke.ringed ? -2 : 4);
  }
  return best;
}
