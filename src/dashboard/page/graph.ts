import type { TaskView } from "../api.ts";
import { badge, type Child, empty, h, prose, sized } from "./dom.ts";

const SVG = "http://www.w3.org/2000/svg";
/** In pixels. The style sheet gets them as variables. */
const BOX = { width: 216, across: 44, down: 12 };
const TASK_HEIGHT = 96;

interface Vertex {
  id: string;
  needs: string[];
}

interface Cell {
  column: number;
  row: number;
}

export function taskGraph(tasks: TaskView[]): Child {
  return tasks.length > 0 ? graph(tasks, taskBox, TASK_HEIGHT) : empty("There are no tasks until a plan is agreed.");
}

/** Each box stands one column after the last that it needs. On a phone the style sheet makes it a list. */
export function graph<T extends Vertex>(vertices: T[], box: (vertex: T) => HTMLElement, height: number): HTMLElement {
  const cells = layOut(vertices);
  const edges = document.createElementNS(SVG, "svg");
  edges.setAttribute("aria-hidden", "true");
  for (const { id, needs } of vertices) {
    for (const need of needs) {
      const [from, to] = [cells.get(need), cells.get(id)];
      if (from && to) edges.append(edge(from, to, height));
    }
  }
  const boxes = [...cells].flatMap(([id, { column, row }]) => {
    const vertex = vertices.find((each) => each.id === id);
    return vertex ? sized(box(vertex), { column: column + 1, row: row + 1 }) : [];
  });
  return sized(h("div", "graph", edges, h("ul", {}, boxes)), { ...BOX, height });
}

function layOut(vertices: Vertex[]): Map<string, Cell> {
  const cells = new Map<string, Cell>();
  for (let column = 0, left = vertices; left.length > 0; column++) {
    const free = left.filter(({ needs }) => !left.some(({ id }) => needs.includes(id)));
    // Plans have no cycles, but blocked-by links and state that was edited by hand may.
    for (const [row, { id }] of (free.length > 0 ? free : left).entries()) cells.set(id, { column, row });
    left = left.filter(({ id }) => !cells.has(id));
  }
  return cells;
}

function edge(from: Cell, to: Cell, height: number): SVGElement {
  const { width, across, down } = BOX;
  const middle = ({ row }: Cell): number => row * (height + down) + height / 2;
  const [start, end] = [from.column * (width + across) + width, to.column * (width + across)];
  const bend = `C${start + across / 2} ${middle(from)} ${end - across / 2} ${middle(to)} ${end} ${middle(to)}`;
  const path = document.createElementNS(SVG, "path");
  path.setAttribute("d", `M${start} ${middle(from)}${bend}m-6 -4l6 4l-6 4`);
  return path;
}

function taskBox({ id, title, role, needs, status, tone }: TaskView): HTMLElement {
  return h(
    "li",
    { class: tone, title },
    h("div", "spread", h("strong", {}, id), badge(status, tone)),
    h("p", "name", prose(title)),
    h("p", "note", needs.length > 0 ? `${role}, after ${needs.join(", ")}` : role),
  );
}
