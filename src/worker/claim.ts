import { z } from "zod";
import { commitSha } from "../core/fields.ts";
import { ORDERS_FILE, type Order, PROTOCOL, type RunBinding } from "../core/jobs/order.ts";
import { readLessons } from "./lessons.ts";

export type Claim =
  { kind: "ours"; order: Order } | { kind: "not-ours"; reason: string } | { kind: "other-protocol"; protocol: number };

/** The files as they were read, each null if it is missing. */
export interface Books {
  orders: Buffer | null;
  lessons: Buffer | null;
  lessonsRef: string;
}

const bookSchema = z.looseObject({ protocol: z.number() });
const jobsSchema = z.record(z.string(), z.unknown());
/** Control wrote the order under the same protocol, so only what reaches git or a timer is checked. */
const entrySchema = z.object({
  run: z.object({ id: z.string(), attempt: z.number() }).nullable(),
  order: z.looseObject({
    kind: z.enum(["plan", "task", "merge", "verify", "review"]),
    commit: commitSha,
    base: commitSha,
    onto: commitSha.optional(),
    limits: z.looseObject({ jobMinutes: z.number().positive(), commandMinutes: z.number().positive() }),
  }),
});

/** Null while the job is not bound to any run. */
export function readClaim({ orders, lessons, lessonsRef }: Books, job: string, run: RunBinding): Claim | null {
  if (!orders) return notOurs("the pipeline has no jobs");
  const book = parse(bookSchema, JSON.parse(orders.toString()));
  if (book.protocol !== PROTOCOL) return { kind: "other-protocol", protocol: book.protocol };
  const jobs = parse(jobsSchema, book.jobs);
  if (!Object.hasOwn(jobs, job)) return notOurs("it is no longer wanted");
  const entry = parse(entrySchema, jobs[job]);
  if (!entry.run) return null;
  if (entry.run.id === run.id && entry.run.attempt === run.attempt) {
    const order = entry.order as unknown as Order;
    const standing = book.lessonsRef === lessonsRef ? readLessons(lessons) : [];
    return { kind: "ours", order: { ...order, directions: [...standing, ...order.directions] } };
  }
  return notOurs(`it belongs to run ${entry.run.id}, attempt ${entry.run.attempt}`);
}

function notOurs(reason: string): Claim {
  return { kind: "not-ours", reason };
}

function parse<T>(schema: z.ZodType<T>, value: unknown): T {
  const { data, error } = schema.safeParse(value);
  if (error) throw new Error(`${ORDERS_FILE} is not valid:\n${z.prettifyError(error)}`);
  return data;
}
