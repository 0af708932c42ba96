/** For each start, the end of the shortest run that has `k` people; Infinity if there is none. */
function shortestRuns(people: readonly unknown[], k: number): Float64Array {
  const ends = new Float64Array(people.length + 1).fill(Number.POSITIVE_INFINITY);
  const inRun = new Map<unknown, number>();
  let end = 0;
  for (const [start, person] of people.entries()) {
    for (; inRun.size < k && end < people.length; end += 1) inRun.set(people[end], (inRun.get(people[end]) ?? 0) + 1);
    if (inRun.size >= k) ends[start] = end;
    const left = (inRun.get(person) as number) - 1;
    if (left === 0) inRun.delete(person);
    else inRun.set(person, left);
  }
  return ends;
}

/**
 * Groups of neighbouring values, each of `k` people or more, with the least sum of squared errors: Hansen and Mukherjee's
 * shortest path. A run that could be cut into two such groups is never better, and so is not tried.
 */
export function optimalGroups(values: Float64Array, people: readonly unknown[], k: number): number[][] {
  const order = Array.from(values.keys()).sort((a, b) => (values[a] as number) - (values[b] as number));
  const sorted = new Float64Array(order.map((index) => values[index] as number));
  const ends = shortestRuns(
    order.map((index) => people[index]),
    k,
  );
  const cost = new Float64Array(order.length + 1).fill(Number.POSITIVE_INFINITY, 1);
  const starts = new Uint32Array(order.length + 1);

  for (let start = 0; start < order.length; start += 1) {
    const [before, shortest] = [cost[start] as number, ends[start] as number];
    if (!Number.isFinite(before + shortest)) continue;
    const longest = Math.min(order.length, (ends[shortest] as number) - 1);
    // Welford's sums, which stay exact where the values are large and close.
    let mean = 0;
    let errors = 0;
    for (let end = start + 1; end <= longest; end += 1) {
      const value = sorted[end - 1] as number;
      const step = value - mean;
      mean += step / (end - start);
      errors += step * (value - mean);
      if (end >= shortest && before + errors < (cost[end] as number)) {
        cost[end] = before + errors;
        starts[end] = start;
      }
    }
  }
  const groups: number[][] = [];
  for (let end = order.length; end > 0; end = starts[end] as number) groups.push(order.slice(starts[end], end));
  return groups;
}
