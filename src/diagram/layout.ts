import { type EdgeLabel, Graph, type GraphLabel, layout, type NodeLabel } from "@dagrejs/dagre";
import { append, groupBy } from "../util/collections.js";

export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

export type Box = Point & Size;

/** An edge from the node on the left to the node on the right, as indexes into the list of nodes. */
export type Link = readonly [number, number];

interface Layout extends Size {
  /** The box of each node, by its index. */
  readonly boxes: ReadonlyMap<number, Box>;
  /** For each link, the horizontal segments on which it crosses the columns of nodes between its ends. */
  readonly lanes: ReadonlyMap<Link, readonly Box[]>;
}

/** Layered layout takes more than linear time, so a larger group of connected tables is split up. */
const MAX_GROUP = 120;
/** A group that is taller than this many pixels is compacted. */
const MAX_SPREAD_HEIGHT = 1500;
const GAP = 48;
const ASPECT_RATIO = 1.5;

/** Places linked nodes in layers, and packs the groups that result into one rectangle. */
export function arrange(sizes: readonly Size[], links: readonly Link[]): Layout {
  const pieces = groupsOf(sizes.length, links).map((group) => layered(group, sizes, links));
  pieces.sort((a, b) => b.height - a.height);
  const area = pieces.reduce((sum, { width, height }) => sum + (width + GAP) * (height + GAP), 0);
  const limit = pieces.reduce((widest, { width }) => Math.max(widest, width), Math.sqrt(area * ASPECT_RATIO));

  const whole = { width: 0, height: 0, boxes: new Map<number, Box>(), lanes: new Map<Link, Box[]>() };
  // Shelf packing: the groups are placed in rows, and each row is filled column by column.
  let [x, y, shelfTop, columnWidth] = [0, 0, 0, 0];
  for (const piece of pieces) {
    if (y + piece.height > whole.height) [x, y, columnWidth] = [x + columnWidth, shelfTop, 0];
    if (x > 0 && x + piece.width > limit) {
      shelfTop = whole.height + GAP;
      x = 0;
      y = shelfTop;
      columnWidth = 0;
    }
    const moved = (box: Box): Box => ({ ...box, x: Math.round(box.x + x), y: Math.round(box.y + y) });
    for (const [node, box] of piece.boxes) whole.boxes.set(node, moved(box));
    for (const [link, lanes] of piece.lanes) whole.lanes.set(link, lanes.map(moved));
    whole.width = Math.ceil(Math.max(whole.width, x + piece.width));
    whole.height = Math.ceil(Math.max(whole.height, y + piece.height));
    columnWidth = Math.max(columnWidth, piece.width + GAP);
    y += piece.height + GAP / 2;
  }
  return whole;
}

/** Returns the connected components of the graph, split so that none has more than `MAX_GROUP` nodes. */
function groupsOf(count: number, links: readonly Link[]): Set<number>[] {
  const neighbours = new Map<number, number[]>();
  for (const [a, b] of links) {
    append(neighbours, a, b);
    append(neighbours, b, a);
  }
  const free = new Set(Array.from({ length: count }, (_, node) => node));
  const groups: Set<number>[] = [];
  for (const first of free) {
    free.delete(first);
    const group = new Set([first]);
    for (const node of group) {
      for (const next of neighbours.get(node) ?? []) if (group.size < MAX_GROUP && free.delete(next)) group.add(next);
    }
    groups.push(group);
  }
  return groups;
}

function layered(group: ReadonlySet<number>, sizes: readonly Size[], allLinks: readonly Link[]): Layout {
  const graph = new Graph<GraphLabel, NodeLabel, EdgeLabel>();
  graph.setGraph({ rankdir: "LR", nodesep: 24, edgesep: 6, ranksep: group.size > 30 ? 110 : 80 });
  for (const node of group) graph.setNode(`n${node}`, { width: 0, height: 0, ...sizes[node] });
  const links = group.size > 1 ? allLinks.filter(([a, b]) => a !== b && group.has(a) && group.has(b)) : [];
  // Many tables that reference the same one would form a very tall column, so they are spread over several.
  const perColumn = Math.max(6, Math.sqrt(group.size));
  for (const [a, outgoing] of groupBy(links, ([from]) => from)) {
    for (const [at, b] of [...new Set(outgoing.map(([, to]) => to))].entries()) {
      graph.setEdge(`n${a}`, `n${b}`, { minlen: 1 + Math.floor(at / perColumn) });
    }
  }
  layout(graph);

  const boxes = new Map<number, Box>();
  const columnWidths = new Map<number, number>();
  for (const node of group) {
    const { x = 0, y = 0, width, height } = graph.node(`n${node}`);
    boxes.set(node, { x: x - width / 2, y: y - height / 2, width, height });
    columnWidths.set(Math.round(x), Math.max(width, columnWidths.get(Math.round(x)) ?? 0));
  }
  const lanesOf = ([a, b]: Link): Box[] =>
    (graph.edge(`n${a}`, `n${b}`).points ?? []).slice(1, -1).flatMap(({ x, y }: Point) => {
      const width = columnWidths.get(Math.round(x));
      return width === undefined ? [] : [{ x: x - width / 2, y, width, height: 0 }];
    });
  const { width = 0, height = 0 } = graph.graph();
  const spread = { width, height, boxes, lanes: new Map(links.map((link) => [link, lanesOf(link)])) };
  return height > MAX_SPREAD_HEIGHT ? compacted(spread) : spread;
}

/** Makes a tall layout smaller by closing the gaps in each column. The order is kept, but lines bend more. */
function compacted({ width, boxes, lanes }: Layout): Layout {
  const columns = groupBy([...boxes.values(), ...[...lanes.values()].flat()], (box) =>
    Math.round(box.x + box.width / 2),
  );
  const roomFor = (box: Box): number => (box.height > 0 ? box.height + 28 : 4);
  const heightOf = (column: readonly Box[]): number => column.reduce((sum, box) => sum + roomFor(box), 0);
  const height = Math.max(...[...columns.values()].map(heightOf));
  const tops = new Map<Box, number>();
  for (const column of columns.values()) {
    let y = (height - heightOf(column)) / 2;
    for (const box of column.sort((a, b) => a.y - b.y)) {
      tops.set(box, y + (roomFor(box) - box.height) / 2);
      y += roomFor(box);
    }
  }
  const moved = (box: Box): Box => ({ ...box, y: tops.get(box) ?? box.y });
  return {
    width,
    height,
    boxes: new Map([...boxes].map(([node, box]) => [node, moved(box)])),
    lanes: new Map([...lanes].map(([link, stretches]) => [link, stretches.map(moved)])),
  };
}
