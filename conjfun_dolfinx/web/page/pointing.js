// What a click on a file's curves means. The server then finds the exact point on the curve.

export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

// The nearest vertex within reach, or else the nearest point of any curve.
export function snapped(point, curves, reach) {
  const nearer = (best, other) => (!best || distance(other, point) < distance(best, point) ? other : best);
  const vertex = curves.flatMap((curve) => curve.vertices).reduce(nearer, null);
  if (vertex && distance(vertex, point) <= reach) return vertex;
  const feet = curves.flatMap(({ points }) => points.slice(1).map((end, k) => foot(point, points[k], end)));
  return feet.reduce(nearer, null) ?? point;
}

// With no more digits than a pixel tells apart.
export function rounded(point, pixelSize) {
  const unit = 10 ** Math.floor(Math.log10(2 * pixelSize));
  return point.map((x) => Number((Math.round(x / unit) * unit).toPrecision(14)));
}

function foot([x, y], [ax, ay], [bx, by]) {
  const along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2);
  const share = Math.min(Math.max(along || 0, 0), 1);
  return [ax + share * (bx - ax), ay + share * (by - ay)];
}

export function boxAround(curves) {
  const box = [Infinity, -Infinity, Infinity, -Infinity];
  for (const [x, y] of curves.flatMap((curve) => curve.points)) {
    box.splice(0, 4, Math.min(box[0], x), Math.max(box[1], x), Math.min(box[2], y), Math.max(box[3], y));
  }
  return box;
}

export const nearest = (some, point) => some.toSorted((a, b) => distance(a.at, point) - distance(b.at, point))[0];
