/** A binary min-heap of numbers. */
export class Heap {
  readonly #items: number[] = [];

  push(value: number): void {
    const items = this.#items;
    let at = items.length;
    for (let above = (at - 1) >> 1; at > 0 && value < (items[above] as number); above = (at - 1) >> 1) {
      items[at] = items[above] as number;
      at = above;
    }
    items[at] = value;
  }

  pop(): number | undefined {
    const items = this.#items;
    const least = items[0];
    const value = items.pop();
    if (value === undefined || items.length === 0) return least;
    let at = 0;
    for (let below = 1; below < items.length; below = 2 * at + 1) {
      if ((items[below + 1] ?? Infinity) < (items[below] as number)) below++;
      if (value <= (items[below] as number)) break;
      items[at] = items[below] as number;
      at = below;
    }
    items[at] = value;
    return least;
  }
}
