import { z } from "zod";
import type { Config } from "../core/config/schema.ts";
import { commitSha } from "../core/fields.ts";
import { ORDERS_FILE, type Order, PROTOCOL, type RunBinding } from "../core/jobs/order.ts";
import { readLessons } from "./lessons.ts";
import type { Outlook } from "./outlook.ts";

export type Claim =
  | { kind: "ours"; order: Order; outlook?: Outlook | undefined }
  /** It has no order yet, and is to work one out from the results that `after` names. */
  | { kind: "expected"; outlook: Outlook; after: string[]; lessons: string[] }
  | { kind: "not-ours"; reason: string }
  | { kind: "other-protocol"; protocol: number };

/** The files as they were read, each null if it is missing. */
export interface Books {
  orders: Buffer | null;
  state: Buffer | null;
  lessons: Buffer | null;
  lessonsRef: string;
}

const bookSchema = z.looseObject({ protocol: z.number() });
const jobsSchema = z.record(z.string(), z.unknown());
const runSchema = z.object({ id: z.string(), attempt: z.number() }).nullable();
const nextSchema = z
  .object({
    run: runSchema,
    jobs: z.array(z.object({ id: z.string(), after: z.array(z.string()) })),
    settings: z.looseObject({}),
  })
  .optional();
/** Control wrote the order under the same protocol, so only what reaches git or a timer is checked. */
const entrySchema = z.object({
  run: runSchema,
  order: z.looseObject({
    kind: z.enum(["plan", "task", "merge", "verify", "review", "audit"]),
    commit: commitSha,
    base: commitSha,
    onto: commitSha.optional(),
    limits: z.looseObject({ jobMinutes: z.number().positive(), commandMinutes: z.number().positive() }),
  }),
});

/** Null while the job is not bound to any run. */
export function readClaim({ orders, state, lessons, lessonsRef }: Books, job: string, run: RunBinding): Claim | null {
  if (!orders) return notOurs("the pipeline has no jobs");
  const book = parse(bookSchema, JSON.parse(orders.toString()));
  if (book.protocol !== PROTOCOL) return { kind: "other-protocol", protocol: book.protocol };
  const jobs = parse(jobsSchema, book.jobs);
  const next = parse(nextSchema, book.next);
  const entry = Object.hasOwn(jobs, job) ? parse(entrySchema, jobs[job]) : undefined;
  const expected = next?.jobs.find(({ id }) => id === job);
  const bound = entry ? entry.run : expected && next?.run;
  if (bound === undefined) return notOurs("it is no longer wanted");
  if (bound === null) return null;
  if (bound.id !== run.id || bound.attempt !== run.attempt)
    return notOurs(`it belongs to run ${bound.id}, attempt ${bound.attempt}`);

  const standing = book.lessonsRef === lessonsRef ? readLessons(lessons) : [];
  const outlook =
    state && next?.run?.id === run.id
      ? { state: state.toString(), settings: next.settings as unknown as Config, next: next.jobs.map(({ id }) => id) }
      : undefined;
  if (entry) {
    const order = entry.order as unknown as Order;
    return { kind: "ours", order: { ...order, directions: [...standing, ...order.directions] }, outlook };
  }
  return outlook && expected
    ? { kind: "expected", outlook, after: expected.after, lessons: standing }
    : notOurs("the pipeline has no state");
}

function notOurs(reason: string): Claim {
  return { kind: "not-ours", reason };
}

function parse<T>(schema: z.ZodType<T>, value: unknown): T {
  const { data, error } = schema.safeParse(value);
  if (error) throw new Error(`${ORDERS_FILE} is not valid:\n${z.prettifyError(error)}`);
  return data;
}
