import { createHash } from "node:crypto";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../core/error-message.ts";
import { showsOutage } from "../../core/failure-signs.ts";
import { isTestData } from "../../core/file-kinds.ts";
import type { CommandRun } from "../../core/jobs/evidence.ts";
import type { Checkout } from "../checkout/checkout.ts";
import type { Edits } from "../checkout/overlay.ts";
import { fromRaw } from "../checkout/scan.ts";
import { awaitLock } from "../lock.ts";
import { type CommandRunner, runBuild, runSetup, unrun } from "../setup.ts";
import { isSetupInput } from "../stacks/index.ts";
import { Draft } from "./draft.ts";
import { changedAmong, versionsOf } from "./reads.ts";
import { type Rebuild, restore, type Spared } from "./restore.ts";
import { readRecord, type Shelf } from "./shelf.ts";

/** A checkout in which nothing has run yet. */
export interface Unprepared extends CommandRunner {
  checkout: Checkout;
  /** Where the checkout came from. One repository's set-up must not reach another's. */
  repository: string;
  shelf: Shelf | null;
  /** Takes out tests that are meant to fail, for a set-up that compiles or runs them, as a `prepare` script may. */
  withoutNewTests?: Edits;
  /** A person stands behind this commit, so its set-up gets the secrets, provided that it starts from nothing. */
  isVouched?: boolean | undefined;
  /** Otherwise this opens a checkout that is, whose tree brings the private packages. */
  lender?: (() => Promise<Unprepared>) | undefined;
}

export interface Builder {
  /** Runs the build, and says whether it passed. */
  build(): Promise<boolean>;
  rebuild: Rebuild;
  /** Leaves tracked files as set-up rewrote them, for an agent whose change may need that. */
  keepsRewrites?: boolean;
}

/** Raise it when the archives or the record change. */
const FORMAT = 1;

/** Sets up and builds, starting from a prepared tree if there is one. Gives the set-up, if the repository has one. */
export async function prepare(site: Unprepared, builder: Builder): Promise<CommandRun | null> {
  const { checkout, commands, log } = site;
  const { spared, draft, release } = await (site.lender ? borrow : consultShelf)(site, builder.rebuild);
  const orMiss = (error: unknown): void => log(`the prepared tree could not be kept: ${messageOf(error)}`);
  try {
    const done = (["setup", "build"] as const).filter((name) => spared?.[name] && commands[name]);
    if (done.length > 0) log(`${done.join(" and ")}: taken from the prepared tree`);
    const setup = spared?.setup ? unrun("setup", commands) : await setUp(site);
    if (setup && setup.exitCode !== 0) return setup;
    await draft?.addSetup().catch(orMiss);
    // What is tested is what is committed.
    if (setup && !spared?.setup && !builder.keepsRewrites) await checkout.reset();
    // Before the change a build may well fail, which is then why a check does.
    if (commands.build && !spared?.build && (await builder.build())) await draft?.addBuild().catch(orMiss);
    return setup;
  } finally {
    await draft?.close().catch(orMiss);
    release?.();
  }
}

async function setUp(site: Unprepared): Promise<CommandRun | null> {
  const setup = await runSetup(site, site.isVouched);
  if (!setup?.exitCode || !site.withoutNewTests?.size || showsOutage(setup.output)) return setup;
  site.log("setting up without the new tests");
  await site.checkout.reset(site.withoutNewTests);
  return runSetup(site);
}

/** For an agent or an app, where nothing is evidence. Gives the step that failed, if one did. */
export async function prepareToWork(site: Unprepared): Promise<CommandRun[]> {
  const runs: (CommandRun | null)[] = [];
  const build = async (): Promise<boolean> => {
    const run = await runBuild(site);
    runs.push(run);
    return run?.exitCode === 0;
  };
  runs.push(await prepare(site, { build, rebuild: "stale source", keepsRewrites: true }));
  return runs.flatMap((run) => (run && run.exitCode !== 0 ? run : []));
}

/** Makes sure that the shelf has the tree of this checkout, which is of no further use. */
export async function stock(site: Unprepared): Promise<void> {
  const [{ shelf }, key] = [site, await keyOf(site)];
  if (!shelf?.fills || !key) return;
  await shelf.remote?.fetch(key);
  const record = readRecord(shelf, key);
  // Others can bring an older tree up to date, unless that takes the secrets.
  const isStale =
    record && site.isVouched && changedAmong(record.setup.reads, versionsOf(await site.checkout.entries())).length > 0;
  if (!record || isStale) await prepareToWork(site);
}

/** Starts from the lender's tree even if the manifests differ, since set-up could not fetch its private packages again. */
async function borrow(site: Unprepared, rebuild: Rebuild): Promise<Consulted> {
  const { checkout, sandbox, signal, log } = site;
  try {
    const lender = await site.lender?.();
    const [shelf, key] = [lender?.shelf, lender && (await keyOf(lender))];
    if (!lender || !shelf || !key) return {};
    await stock(lender);
    const isSame = key === (await keyOf({ ...site, shelf }));
    const versions = versionsOf(await checkout.entries());
    const spared = await restore(checkout, sandbox, { shelf, key, versions, rebuild: isSame ? rebuild : "always" });
    return spared && isSame ? { spared } : {};
  } catch (error) {
    signal.throwIfAborted();
    log(`no tree with the private packages could be used: ${messageOf(error)}`);
    return {};
  }
}

/** Null when there is nothing to keep, or nowhere safe to keep it. */
async function keyOf({ checkout, sandbox, shelf, commands, repository }: Unprepared): Promise<string | null> {
  const machine = shelf && (commands.setup || commands.build) && sandbox.fingerprint();
  if (!machine || checkout.missing.length > 0) return null;
  // Should set-up read a manifest among the fixtures after all, its access time tells.
  const counts = (path: string): boolean => isSetupInput(path) && !isTestData(path);
  const inputs = [...(await checkout.entries())].flatMap(([path, { id }]) => (counts(fromRaw(path)) ? [path, id] : []));
  const facts = [FORMAT, repository, machine, commands.setup, commands.build, inputs];
  return createHash("sha256").update(JSON.stringify(facts)).digest("hex").slice(0, 32);
}

interface Consulted {
  spared?: Spared;
  draft?: Draft;
  release?: () => void;
}

/** A job that finds no tree and may add one holds its lock, so that others wait for it and do not install too. */
async function consultShelf(site: Unprepared, rebuild: Rebuild): Promise<Consulted> {
  const { checkout, sandbox, shelf, signal, log } = site;
  const key = await keyOf(site);
  if (!shelf || !key) return {};
  const versions = versionsOf(await checkout.entries());
  let release: (() => void) | undefined;
  try {
    mkdirSync(shelf.folder, { recursive: true, mode: 0o700 });
    const place = { shelf, key, versions, rebuild, onlyIfSetUp: site.isVouched };
    const lock = join(shelf.folder, `${key}.lock`);
    let spared = await restore(checkout, sandbox, place);
    if (!spared && shelf.fills) {
      release = await awaitLock(lock, signal);
      if (readRecord(shelf, key)) spared = await restore(checkout, sandbox, place);
      if (!spared) return { draft: new Draft(checkout, sandbox, place), release };
      release();
    }
    return spared ? { spared } : {};
  } catch (error) {
    release?.();
    signal.throwIfAborted();
    log(`no prepared tree could be used: ${messageOf(error)}`);
    return {};
  }
}
