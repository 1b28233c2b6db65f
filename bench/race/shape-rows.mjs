// The rows and functions that rdd-ts and the plain loops share in the jobs on other row shapes.
export const shapeSizes = (scale) => ({
  sales: Math.round(3_000_000 * scale),
  trips: Math.round(2_000_000 * scale),
  posts: Math.round(1_000_000 * scale),
});

const REGIONS = ["north", "south", "east", "west", "centre", "islands"];
const TAGS = ["news", "sport", "music", "travel", "food"];

function scramble(i) {
  const x = Math.imul(i ^ (i >>> 16), 0x7feb352d);
  const y = Math.imul(x ^ (x >>> 15), 0x846ca68b);
  return (y ^ (y >>> 16)) >>> 1;
}

export function sale(i) {
  const n = scramble(i);
  return { region: REGIONS[n % 6], shop: (n >> 4) % 200, day: (n >> 12) % 365, cents: 1 + (i % 5000) };
}

export class Trip {
  constructor(driver, startedAt, metres, seconds) {
    this.driver = driver;
    this.startedAt = startedAt;
    this.metres = metres;
    this.seconds = seconds;
  }

  get speed() {
    return this.metres / this.seconds;
  }
}

export function trip(i) {
  const n = scramble(i);
  return new Trip(n % 200_000, i, 500 + ((n >> 3) % 20_000), 60 + ((n >> 9) % 3000));
}

export function countFasterThanUsual(trips) {
  const speeds = trips.map((each) => each.speed).sort((a, b) => a - b);
  return speeds.filter((speed) => speed > 2 * speeds[speeds.length >> 1]).length;
}

export function post(i) {
  const n = scramble(i);
  const row = { id: i, author: { id: n % 100_000, verified: n % 7 === 0 }, tags: TAGS.slice(0, (n >> 5) % 6) };
  if ((n >> 8) % 3 === 0) row.place = { region: REGIONS[n % 6], at: [(n % 9000) / 100, (n % 18_000) / 100] };
  if ((n >> 11) % 4 === 0) row.replyTo = n % 5 === 0 ? null : i >> 1;
  if ((n >> 14) % 5 === 0) row.votes = Array.from({ length: 1 + (n % 3) }, (_, k) => ({ by: (n >> k) % 9999, up: k }));
  return row;
}

export function reach(posts) {
  const topics = new Set(posts.flatMap((each) => each.tags));
  const regions = new Set(posts.map((each) => each.place?.region));
  const votes = posts.flatMap((each) => each.votes ?? []);
  return topics.size * regions.size + votes.length + posts.filter((each) => each.replyTo).length;
}
