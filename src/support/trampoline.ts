/**
 * Runs a recursive function on the heap, so that a lineage of any depth fits. `visit` makes its recursive calls by
 * yielding the argument, and is resumed with the result.
 */
export function recurse<In, Out>(start: In, visit: (input: In) => Generator<In, Out, Out>): Out {
  const stack = [visit(start)];
  let result!: Out;
  while (stack.length > 0) {
    const step = stack[stack.length - 1].next(result);
    if (step.done) {
      result = step.value;
      stack.pop();
    } else {
      stack.push(visit(step.value));
    }
  }
  return result;
}

/** Everything that `root` reaches, each once, parents before their children. */
export function postOrder<T>(root: T, parentsOf: (item: T) => Iterable<T>): T[] {
  const seen = new Set<T>([root]);
  const order: T[] = [];
  recurse<T, void>(root, function* (item) {
    for (const parent of parentsOf(item)) {
      if (seen.has(parent)) continue;
      seen.add(parent);
      yield parent;
    }
    order.push(item);
  });
  return order;
}
