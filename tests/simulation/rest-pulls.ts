import type { Json } from "../simulator/model.ts";
import { closePull, merge, mergeability, openPull } from "./pulls.ts";
import { BOT, type Build, type Pull, type Records } from "./records.ts";
import { byId, type Call, created, iso, link, missing, ok, type Routes } from "./routes.ts";
import type { Reply } from "./world.ts";

const no = (status: number, message: string): Reply => ({ status, body: { message } });

export const PULLS: Routes = {
  "GET pulls": ({ github, query, asOf }) =>
    ok(
      github.pulls
        .filter(({ branch, at }) => `owner:${branch}` === query("head") && at <= asOf)
        .filter(({ state }) => state === "OPEN" || query("state") === "all")
        .map((pull) => pullView(github, pull)),
    ),
  "POST pulls": ({ world, github, body }) =>
    github.pulls.some(({ branch, state }) => branch === body.head && state === "OPEN")
      ? no(422, "A pull request already exists.")
      : created(pullView(github, openPull(world, body.head, body.base, Boolean(body.draft)))),
  "GET pulls/(\\d+)": ofPull((pull, { github }) => ok({ ...pullView(github, pull), merged: pull.state === "MERGED" })),
  "PATCH pulls/(\\d+)": ofPull((pull, { world, github, body }) => {
    if (body.state === "closed" && pull.state === "OPEN") closePull(world, pull, BOT);
    return ok(pullView(github, pull));
  }),
  "PUT pulls/(\\d+)/merge": ofPull((pull, { world, github, body }) => {
    mergeability(world, pull);
    if (pull.state !== "OPEN" || github.conflicts(pull)) return no(405, "Pull Request is not mergeable");
    if (pull.draft) return no(405, "Pull Request is still a draft");
    if (world.repository.mergeQueue) return no(405, "Changes must be made through the merge queue");
    if (body.sha !== github.headOf(pull)) return no(409, "Head branch was modified. Review and try the merge again.");
    merge(world, pull, BOT);
    return ok({ merged: true, sha: body.sha, message: "Pull Request successfully merged" });
  }),
  "GET pulls/(\\d+)/comments": ofPull(({ number }, { github }) =>
    ok(
      github.reviews
        .flatMap(({ pull, remark }) => (pull === number && remark ? remark.replies : []))
        .map((body) => ({ body, user: { type: "Bot" } })),
    ),
  ),
  "POST pulls/\\d+/comments/(\\d+)/replies": ({ github, id, body }) => {
    const remarks = github.reviews.flatMap(({ remark }) => remark ?? []);
    byId(remarks, id).replies.push(body.body);
    return created({ body: body.body });
  },

  "GET commits/(.+)/check-runs": ({ github, id, query, asOf }) => {
    const ours = github.checks
      .filter(({ commit, at }) => commit === id && at <= asOf)
      .map(({ id, name, key, conclusion, annotations }) => {
        const output = { annotations_count: annotations.length };
        return { id, name, external_id: key, status: "completed", conclusion, output };
      });
    const theirs = builds(github, id, "check", asOf).map(({ id, conclusion }) => {
      const output = { title: "Tests", summary: "1 failing", annotations_count: 0 };
      return { id, name: "build", status: conclusion ? "completed" : "in_progress", conclusion, output };
    });
    const wanted = query("check_name");
    const found = [...ours, ...theirs].filter(({ name }) => name === (wanted ?? name));
    return ok({ total_count: found.length, check_runs: found });
  },
  "GET commits/(.+)/status": ({ github, id, asOf }) => {
    const statuses = builds(github, id, "status", asOf).map(({ id, conclusion }) => ({
      id,
      context: "ci/outside",
      state: conclusion ?? "pending",
      description: "Tests",
      target_url: null,
    }));
    // With no status at all, GitHub says "pending".
    return ok({ sha: id, state: statuses[0]?.state ?? "pending", total_count: statuses.length, statuses });
  },
  // The repository's CI shows only as checks and statuses.
  "GET actions/runs": () => ok({ total_count: 0, workflow_runs: [] }),
  "POST check-runs": ({ world, github, body }) => {
    const { name, head_sha: commit, external_id: key, conclusion } = body;
    const id = github.nextId();
    github.checks.push({
      id,
      at: world.now,
      name,
      commit,
      key,
      conclusion,
      title: body.output.title,
      annotations: annotationsIn(body),
    });
    return created({ id });
  },
  "PATCH check-runs/(\\d+)": ({ github, id, body }) => {
    byId(github.checks, id).annotations.push(...annotationsIn(body));
    return ok({ id: Number(id) });
  },
};

function ofPull(serve: (pull: Pull, call: Call) => Reply): (call: Call) => Reply {
  return (call) => {
    const pull = call.github.pulls.find(({ number }) => number === Number(call.id));
    return pull ? serve(pull, call) : missing;
  };
}

function builds(github: Records, commit: string, kind: Build["kind"], asOf: number) {
  return github
    .buildsOf(commit, asOf)
    .filter((build) => build.kind === kind)
    .map(({ id, end }) => ({ id, conclusion: end && end.at <= asOf ? end.conclusion : null }));
}

function annotationsIn({ output }: Json): string[] {
  return output.annotations.map(({ path, start_line, title }) => `${path}:${start_line} ${title}`);
}

function pullView(github: Records, pull: Pull) {
  const { number, draft, branch } = pull;
  const state = pull.state === "OPEN" ? "open" : "closed";
  const ends = { head: { ref: branch, sha: github.headOf(pull) }, base: { ref: github.baseOf(pull) } };
  return {
    number,
    draft,
    state,
    node_id: `PR_${number}`,
    html_url: link(`pull/${number}`),
    created_at: iso(pull.at),
    ...ends,
  };
}
