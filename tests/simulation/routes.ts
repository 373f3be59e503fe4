import type { Json } from "../simulator/model.ts";
import type { Reply, World } from "./world.ts";

export interface Call {
  world: World;
  github: World["github"];
  /** What the route's pattern captured. */
  id: string;
  query(name: string): string | null;
  body: Json;
  asOf: number;
}

/** By method and a pattern of the path inside the repository. */
export type Routes = Record<string, (call: Call) => Reply>;

export const ok = (body: unknown): Reply => ({ status: 200, body });
export const created = (body: unknown): Reply => ({ status: 201, body });
export const missing: Reply = { status: 404, body: { message: "Not Found" } };
export const link = (path: string): string => `http://127.0.0.1/owner/repo/${path}`;
export const iso = (time: number): string => new Date(time).toISOString();

export function byId<T extends { id: number }>(records: readonly T[], id: string): T {
  const found = records.find((record) => record.id === Number(id));
  if (!found) throw new Error(`Control asked for ${id}, which never existed.`);
  return found;
}
