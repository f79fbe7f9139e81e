import type { ObjectId } from "../schema/model.js";
import { SchemaplanError } from "../util/errors.js";
import { Heap } from "../util/heap.js";
import type { Step } from "./step.js";

/** A step, or a moment in the life of an id. Steps meet only through moments, which keeps the edges linear in number. */
interface Node {
  /** The step's place by rank; absent on a moment. */
  readonly place?: number;
  readonly before: Node[];
  readonly after: Node[];
  readonly wantedBy: Node[];
  unmetNeeds: number;
  unmetWants: number;
  done: boolean;
}

/** Orders steps by their edges, then by rank, then as given. */
export function orderSteps(steps: readonly Step[]): Step[] {
  const ranked = steps.toSorted((a, b) => (a.rank ?? 0) - (b.rank ?? 0));
  const { nodes, moments } = buildGraph(ranked);
  const ready = new Heap();
  const onlyWanting = new Heap();

  const offer = (node: Node): void => {
    if (node.done || node.unmetNeeds > 0) return;
    if (node.place === undefined) finish(node);
    else (node.unmetWants > 0 ? onlyWanting : ready).push(node.place);
  };
  const finish = (node: Node): void => {
    node.done = true;
    for (const next of node.after) if (--next.unmetNeeds === 0) offer(next);
    for (const next of node.wantedBy) if (--next.unmetWants === 0) offer(next);
  };
  for (const node of [...nodes, ...moments]) offer(node);

  const ordered: Step[] = [];
  while (ordered.length < ranked.length) {
    const place = ready.pop() ?? onlyWanting.pop();
    if (place === undefined) throw cycleError(nodes, ranked);
    const node = nodes[place] as Node;
    if (node.done) continue;
    ordered.push(ranked[place] as Step);
    finish(node);
  }
  return ordered;
}

type Life = Record<"released" | "removed" | "provided", Node>;

function buildGraph(steps: readonly Step[]): { nodes: Node[]; moments: Node[] } {
  const lives = new Map<ObjectId, Life>();
  const life = (id: ObjectId): Life => {
    let found = lives.get(id);
    if (!found) {
      found = { released: newNode(), removed: newNode(), provided: newNode() };
      lives.set(id, found);
    }
    return found;
  };

  const nodes = steps.map((step, place) => {
    const node = newNode(place);
    const removes = new Set(step.removes);
    const provides = new Set(step.provides);
    for (const id of new Set(step.releases)) if (!removes.has(id)) link(node, life(id).released);
    for (const id of removes) {
      link(life(id).released, node);
      link(node, life(id).removed);
    }
    for (const id of provides) {
      if (!removes.has(id)) link(life(id).removed, node);
      link(node, life(id).provided);
    }
    for (const id of new Set(step.needs)) if (!provides.has(id)) link(life(id).provided, node);
    for (const id of new Set(step.softNeeds)) {
      if (provides.has(id)) continue;
      life(id).provided.wantedBy.push(node);
      node.unmetWants++;
    }
    return node;
  });
  return { nodes, moments: [...lives.values()].flatMap((moments) => Object.values(moments)) };
}

function newNode(place?: number): Node {
  return { place, before: [], after: [], wantedBy: [], unmetNeeds: 0, unmetWants: 0, done: false };
}

function link(first: Node, second: Node): void {
  first.after.push(second);
  second.before.push(first);
  second.unmetNeeds++;
}

/** Every node that is left waits for another one, so walking backwards must come round. */
function cycleError(nodes: readonly Node[], steps: readonly Step[]): SchemaplanError {
  const isLeft = (node: Node): boolean => !node.done;
  const walked = new Set<Node | undefined>();
  let node = nodes.find(isLeft);
  for (; !walked.has(node); node = node?.before.find(isLeft)) walked.add(node);
  const path = [...walked];
  const lines = path.slice(path.indexOf(node)).flatMap((member) => {
    const step = member?.place === undefined ? undefined : steps[member.place];
    return step ? [`  ${step.comment || step.source}`] : [];
  });
  return new SchemaplanError("DEPENDENCY_CYCLE", `Each of these steps must wait for the next:\n${lines.join("\n")}`, {
    hint: "Make the change in two plans: first remove one of these dependencies, then bring it back.",
  });
}
