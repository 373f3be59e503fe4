import { zipSync } from "fflate";
import type { Json } from "../simulator/model.ts";
import { BOT, type Job, MAIN, MAINTAINER, type Pull, type Run } from "./records.ts";
import type { Reply, Request, World } from "./world.ts";

interface Call {
  world: World;
  github: World["github"];
  /** What the route's pattern captured. */
  id: string;
  query: URLSearchParams;
  body: Json;
  asOf: number;
}

const ok = (body: unknown): Reply => ({ status: 200, body });
const created = (body: unknown): Reply => ({ status: 201, body });
const missing: Reply = { status: 404, body: { message: "Not Found" } };
const link = (path: string): string => `http://127.0.0.1/owner/repo/${path}`;
const iso = (time: number): string => new Date(time).toISOString();

const ROUTES: Record<string, (call: Call) => Reply> = {
  "GET contents/(.+)": ({ github, id, query }) => {
    const text = github.files(query.get("ref") ?? github.tip(MAIN))[id];
    if (text === undefined) return missing;
    return ok({ type: "file", encoding: "base64", content: Buffer.from(text).toString("base64") });
  },
  "GET git/ref/(.+)": ({ github, id, asOf }) => {
    const sha = github.tip(`refs/${id}`, asOf);
    return sha ? ok({ object: { sha } }) : missing;
  },
  "POST git/trees": ({ github, body }) => {
    const files = Object.fromEntries(body.tree.map(({ path, content }) => [path, content]));
    return created({ sha: github.addTree({ ...github.trees.get(body.base_tree), ...files }) });
  },
  "POST git/commits": ({ github, body: { tree, parents, message } }) =>
    created({ sha: github.addCommit({ tree, parent: parents[0] ?? null, message }) }),
  "GET git/commits/(.+)": ({ github, id }) => ok({ tree: { sha: github.commits.get(id)?.tree } }),
  "GET git/trees/(.+)": ({ github, id }) => {
    const files = Object.entries(github.files(id));
    return ok({ truncated: false, tree: files.map(([path, sha]) => ({ path, sha, mode: "100644", type: "blob" })) });
  },
  "GET compare/(.+)": ({ github, id }) => {
    const [from = "", to = ""] = id.split("...");
    const base = github.history(from).find((commit) => github.history(to).includes(commit))?.sha ?? null;
    return ok({
      status: base === from ? "ahead" : base === to ? "behind" : "diverged",
      merge_base_commit: { sha: base },
      files: github.changed(base, to).map((filename) => ({ filename, status: "modified" })),
    });
  },
  "GET collaborators/(.+)/permission": ({ id }) => ok({ permission: id === MAINTAINER ? "write" : "read" }),

  "GET issues": ({ github, query }) =>
    ok(
      github.issues
        .filter(({ open, labels }) => open && labels.has(query.get("labels") ?? ""))
        .filter(({ updatedAt }) => updatedAt >= Date.parse(query.get("since") ?? ""))
        .map(({ number, updatedAt }) => ({ number, updated_at: iso(updatedAt) })),
    ),
  "POST issues/(\\d+)/comments": ({ world, github, id, body }) => {
    const comment = { id: github.nextId(), at: world.now, thread: Number(id), by: BOT, body: body.body };
    github.comments.push(comment);
    return created({ id: comment.id });
  },
  "GET issues/comments/(\\d+)": ({ id }) => ok({ node_id: `IC_${id}` }),
  "PATCH issues/comments/(\\d+)": ({ github, id, body }) => {
    byId(github.comments, id).body = body.body;
    return ok({ id: Number(id) });
  },
  "POST issues/comments/(\\d+)/reactions": ({ github, id }) => {
    byId(github.comments, id).acknowledged = true;
    return created({ content: "+1" });
  },
  "POST issues/(\\d+)/labels": ({ github, id, body }) => {
    for (const label of body.labels) github.issues[Number(id) - 1]?.labels.add(label);
    return ok([]);
  },
  "DELETE issues/(\\d+/labels/.+)": ({ github, id }) => {
    const [number, label = ""] = id.split("/labels/");
    return github.issues[Number(number) - 1]?.labels.delete(label) ? ok([]) : missing;
  },

  "GET pulls": ({ github, query, asOf }) =>
    ok(github.pulls.filter(({ branch, at }) => `owner:${branch}` === query.get("head") && at <= asOf).map(pullView)),
  "POST pulls": ({ world, github, body }) => {
    if (github.pulls.some(({ branch }) => branch === body.head))
      return { status: 422, body: { message: "A pull request already exists." } };
    const pull = { number: github.nextId(), at: world.now, branch: body.head, draft: Boolean(body.draft) };
    github.pulls.push(pull);
    world.on.event(Number(/\d+/.exec(pull.branch)));
    return created(pullView(pull));
  },
  "PATCH pulls/(\\d+)": ({ github, id }) => {
    const pull = github.pulls.find(({ number }) => number === Number(id));
    return pull ? ok(pullView(pull)) : missing;
  },

  "GET commits/(.+)/check-runs": ({ github, id, query, asOf }) => {
    const found = github.checks
      .filter(({ commit, name, at }) => commit === id && name === (query.get("check_name") ?? name) && at <= asOf)
      .map(({ id, name, key, conclusion, annotations }) => {
        const output = { annotations_count: annotations.length };
        return { id, name, external_id: key, status: "completed", conclusion, output };
      });
    return ok({ total_count: found.length, check_runs: found });
  },
  "GET commits/(.+)/status": () => ok({ total_count: 0, statuses: [] }),
  "POST check-runs": ({ world, github, body }) => {
    const { name, head_sha: commit, external_id: key, conclusion } = body;
    const id = github.nextId();
    github.checks.push({ id, at: world.now, name, commit, key, conclusion, annotations: annotationsIn(body) });
    return created({ id });
  },
  "PATCH check-runs/(\\d+)": ({ github, id, body }) => {
    byId(github.checks, id).annotations.push(...annotationsIn(body));
    return ok({ id: Number(id) });
  },

  "POST actions/workflows/sdlc.yml/dispatches": ({ world, github, body: { inputs } }) => {
    const names: string[] = [...JSON.parse(inputs.agent_jobs), ...JSON.parse(inputs.verify_jobs)];
    const jobs = names.map((name) => ({ id: github.nextId(), name }));
    const { batch, state_ref: stateRef } = inputs;
    const run = { id: github.nextId(), at: world.now, pipeline: Number(inputs.pipeline), batch, stateRef, jobs };
    github.runs.push(run);
    world.on.dispatch(run);
    return ok({ workflow_run_id: run.id, html_url: link(`actions/runs/${run.id}`) });
  },
  "GET actions/workflows/sdlc.yml/runs": ({ github, asOf }) => {
    const runs = github.runs.filter(({ at }) => at <= asOf).reverse();
    return ok({ total_count: runs.length, workflow_runs: runs.map((run) => runView(run, asOf)) });
  },
  // The repository has no CI of its own.
  "GET actions/runs": () => ok({ total_count: 0, workflow_runs: [] }),
  "GET actions/runs/(\\d+)": ofRun((run, { asOf }) => ok(runView(run, asOf))),
  "GET actions/runs/(\\d+)/attempts/1/jobs": ofRun(({ jobs }, { asOf }) =>
    ok({ total_count: jobs.length, jobs: jobs.map((job) => jobView(job, asOf)) }),
  ),
  "GET actions/runs/(\\d+)/artifacts": ofRun(({ jobs }) => {
    const uploaded = jobs.filter(({ end }) => end?.result);
    const artifacts = uploaded.map(({ id, name }) => ({ id, name: `sdlc-${name}`, size_in_bytes: 1000 }));
    return ok({ total_count: artifacts.length, artifacts });
  }),
  "GET actions/artifacts/(\\d+)/zip": ({ github, id }) => {
    const jobs = github.runs.flatMap((run) => run.jobs);
    return ok(zipSync({ "result.json": Buffer.from(JSON.stringify(byId(jobs, id).end?.result)) }, { level: 0 }));
  },
  "POST actions/runs/(\\d+)/cancel": ofRun((run, { world }) => {
    if (run.jobs.every(({ end }) => end)) return { status: 409, body: { message: "The run is completed." } };
    world.on.cancel(run);
    return { status: 202, body: {} };
  }),
};

const PATTERNS = Object.entries(ROUTES).map(([route, serve]) => ({ pattern: new RegExp(`^${route}$`), serve }));

export function serveRest(world: World, { method, url, body }: Request, asOf: number): Reply {
  const line = `${method} ${decodeURIComponent(url.pathname).replace("/repos/owner/repo/", "")}`;
  for (const { pattern, serve } of PATTERNS) {
    const match = pattern.exec(line);
    if (match) return serve({ world, github: world.github, id: match[1] ?? "", query: url.searchParams, body, asOf });
  }
  throw new Error(`${line} is not simulated.`);
}

function byId<T extends { id: number }>(records: readonly T[], id: string): T {
  const found = records.find((record) => record.id === Number(id));
  if (!found) throw new Error(`Control asked for ${id}, which never existed.`);
  return found;
}

function ofRun(serve: (run: Run, call: Call) => Reply): (call: Call) => Reply {
  return (call) => {
    const run = byId(call.github.runs, call.id);
    return run.at <= call.asOf ? serve(run, call) : missing;
  };
}

function annotationsIn({ output }: Json): string[] {
  return output.annotations.map(({ path, start_line, title }) => `${path}:${start_line} ${title}`);
}

function pullView({ number, draft }: Pull) {
  return { number, draft, node_id: `PR_${number}`, html_url: link(`pull/${number}`), state: "open" };
}

function runView({ id, at, batch, jobs }: Run, asOf: number) {
  const status = jobs.every(({ end }) => end && end.at <= asOf) ? "completed" : "in_progress";
  const html_url = link(`actions/runs/${id}`);
  return { id, status, html_url, created_at: iso(at), display_title: `sdlc ${batch}`, head_branch: "main" };
}

function jobView({ name, work, end }: Job, asOf: number) {
  if (!end || end.at > asOf) return { name, status: "in_progress", conclusion: null };
  const { conclusion } = end;
  const steps = work || conclusion === "success" ? [{ name: "Work", status: "completed", conclusion }] : [];
  return { name, status: "completed", conclusion, steps };
}
