import { expect, test } from "vitest";
import { ORDERS_FILE, PROTOCOL } from "../../src/core/jobs/order.ts";
import { LESSONS_FILE, lessonsRef } from "../../src/core/lessons.ts";
import { claimOrder } from "../../src/worker/order-book.ts";
import { createRepository, tempFolder } from "../support/git.ts";
import { verifyOrder } from "../support/open-job.ts";

const BOOK = JSON.stringify({ version: 1, lastId: 1, lessons: [{ id: 1, text: "Use cents.", by: "a", key: "k" }] });
const LESSON = "For all work in this repository: Use cents.";

test.each([
  ["a book", "refs/sdlc/", BOOK, [LESSON]],
  ["a book on a branch", "refs/heads/sdlc-state/", BOOK, [LESSON]],
  ["no book", "refs/sdlc/", null, []],
  ["a book that is not JSON", "refs/sdlc/", "{", []],
  ["a book of another version", "refs/sdlc/", '{"version":2}', []],
])("an order's directions, with %s", async (_, prefix, book, lessons) => {
  const repository = createRepository({});
  const [run, stateRef] = [{ id: "7", attempt: 1 }, `${prefix}1`];
  const order = { ...verifyOrder(repository, { directions: ["Round up."] }), kind: "merge", onto: repository.base };
  const orders = { protocol: PROTOCOL, lessonsRef: lessonsRef(prefix), jobs: { job: { run, order } } };
  repository.storeFile(stateRef, ORDERS_FILE, JSON.stringify(orders));
  if (book) repository.storeFile(lessonsRef(prefix), LESSONS_FILE, book);
  const env = { PATH: process.env.PATH };
  const claim = await claimOrder({ remote: repository.dir, stateRef, job: "job", run, env, tempDir: tempFolder() });
  expect(claim).toEqual({ kind: "ours", order: { ...order, directions: [...lessons, "Round up."] } });
});
