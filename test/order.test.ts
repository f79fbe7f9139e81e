import fc from "fast-check";
import { expect, test } from "vitest";
import { orderSteps } from "../src/plan/order.js";

const step = (comment, edges = {}) => ({ comment, source: comment, statements: [], ...edges });
const order = (...steps) => orderSteps(steps).map(({ comment }) => comment);

test("an id is released, removed, provided and needed, in that order, whatever the ranks", () => {
  expect(
    order(
      step("need", { needs: ["x"], rank: 1 }),
      step("provide", { provides: ["x"], rank: 2 }),
      step("remove", { removes: ["x"], rank: 3 }),
      step("release", { releases: ["x"], rank: 4 }),
    ),
  ).toEqual(["release", "remove", "provide", "need"]);
});

test("a wish is met where it can be, and given up in a cycle", () => {
  const wanting = step("a", { provides: ["a"], softNeeds: ["b"] });
  expect(order(wanting, step("b", { provides: ["b"] }))).toEqual(["b", "a"]);
  expect(order(wanting, step("b", { provides: ["b"], needs: ["a"] }))).toEqual(["a", "b"]);
});

test("a cycle is reported with its steps, and no others", () => {
  const steps = [
    step("bystander", { needs: ["a"] }),
    step("first", { provides: ["a"], needs: ["b"] }),
    step("second", { provides: ["b"], needs: ["a"] }),
  ];
  expect(() => order(...steps)).toThrow(/next:\n {2}first\n {2}second$/);
});

test("any graph without a cycle is ordered whole and by its edges", () => {
  const nodes = fc.array(
    fc.record({ rank: fc.integer({ min: -3, max: 3 }), needs: fc.array(fc.nat(), { maxLength: 3 }) }),
    {
      maxLength: 60,
      size: "max",
    },
  );
  const property = fc.property(nodes, (found) => {
    const steps = found.map(({ rank, needs }, at) =>
      step(`${at}`, { rank, provides: [`${at}`], needs: at > 0 ? needs.map((other) => `${other % at}`) : [] }),
    );
    const seen = new Set();
    for (const { comment, needs } of orderSteps(steps.toReversed())) {
      expect(needs?.filter((id) => !seen.has(id))).toEqual([]);
      seen.add(comment);
    }
    expect(seen.size).toBe(steps.length);
  });
  fc.assert(property, { seed: 5 });
});
