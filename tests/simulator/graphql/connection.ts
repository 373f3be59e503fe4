import type { Json } from "../model.ts";

export interface Page {
  first?: number | null;
  last?: number | null;
  after?: string | null;
  before?: string | null;
}

/** A page of `items`, which are in ascending order of id. A cursor stays good after its item is deleted. */
export function connection<T extends { id: number }>(items: T[], page: Page, toNode: (item: T) => Json): Json {
  const { first, last, after, before } = page;
  if ((first == null) === (last == null)) throw new Error("a connection needs exactly one of `first` and `last`");
  const size = first ?? last ?? 0;
  if (size < 0 || size > 100) throw new Error(`${size} records is outside the limit of 100`);

  const range = items.filter(({ id }) => (!after || id > idOf(after)) && (!before || id < idOf(before)));
  const slice = first == null ? range.slice(Math.max(0, range.length - size)) : range.slice(0, size);
  const [start, end] = [slice[0], slice.at(-1)];
  return {
    totalCount: items.length,
    nodes: () => slice.map(toNode),
    edges: () => slice.map((item) => ({ cursor: cursorOf(item), node: toNode(item) })),
    pageInfo: {
      hasPreviousPage: start !== undefined && start !== items[0],
      hasNextPage: end !== undefined && end !== items.at(-1),
      startCursor: start ? cursorOf(start) : null,
      endCursor: end ? cursorOf(end) : null,
    },
  };
}

function cursorOf({ id }: { id: number }): string {
  return btoa(`cursor:${id}`);
}

function idOf(cursor: string): number {
  const id = /^cursor:(\d+)$/.exec(Buffer.from(cursor, "base64").toString())?.[1];
  if (!id) throw new Error(`${cursor} is not a cursor`);
  return Number(id);
}
