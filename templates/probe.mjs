// Runs on GitHub for `sdlc doctor --live`: tries with GITHUB_TOKEN what the bot does with it, and stores the answers.
import { readFileSync } from "node:fs";

const { TOKEN, GITHUB_API_URL, GITHUB_GRAPHQL_URL, GITHUB_REPOSITORY, GITHUB_SHA, GITHUB_REF } = process.env;
const plan = JSON.parse(readFileSync("probe.json", "utf8"));

async function send(method, url, body) {
  const response = await fetch(url, {
    method,
    headers: { authorization: `Bearer ${TOKEN}`, "content-type": "application/json" },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(30_000),
  });
  const answer = await response.json().catch(() => ({}));
  if (response.ok && !answer.errors) return answer;
  const error = new Error(answer.errors?.[0]?.message ?? answer.message ?? `status ${response.status}`);
  // An outage or a rate limit says nothing about an assumption.
  throw Object.assign(error, { refused: response.status < 500 && !/rate limit/i.test(error.message) });
}

const rest = (method, path, body) => send(method, `${GITHUB_API_URL}/repos/${GITHUB_REPOSITORY}/${path}`, body);

const swap = (name, beforeOid, afterOid) =>
  send("POST", GITHUB_GRAPHQL_URL, {
    query: `mutation Probe($repositoryId: ID!, $refUpdates: [RefUpdate!]!) {
      updateRefs(input: { repositoryId: $repositoryId, refUpdates: $refUpdates }) { clientMutationId }
    }`,
    variables: { repositoryId: plan.nodeId, refUpdates: [{ name, beforeOid, afterOid }] },
  });

async function commitFile(path, content, { parent, baseTree } = {}) {
  const tree = await rest("POST", "git/trees", {
    base_tree: baseTree,
    tree: [{ path, content, mode: "100644", type: "blob" }],
  });
  const parents = parent ? [parent] : [];
  return (await rest("POST", "git/commits", { message: plan.message, tree: tree.sha, parents })).sha;
}

const attempt = (act) =>
  act().then(
    (value) => ({ value }),
    ({ message, refused = false }) => ({ error: message, refused }),
  );

async function race() {
  const { ref, start, rivals } = plan.race;
  await swap(ref, "0".repeat(40), start);
  const results = await Promise.allSettled(rivals.map((rival) => swap(ref, start, rival)));
  const winners = rivals.filter((_, at) => results[at].status === "fulfilled");
  const loser = rivals.find((rival) => !winners.includes(rival)) ?? start;
  const stale = await attempt(() => rest("PATCH", `git/${ref}`, { sha: loser, force: false }));
  return { winners: winners.length, restAcceptsStale: !stale.error };
}

async function dispatch() {
  const body = { ref: GITHUB_REF, inputs: { idle: "true" }, return_run_details: true };
  return (await rest("POST", `actions/workflows/${plan.workflow}/dispatches`, body)).workflow_run_id ?? null;
}

async function check() {
  const output = { title: "Probe", summary: "Created by sdlc doctor." };
  const created = { name: "sdlc / probe", head_sha: GITHUB_SHA, status: "completed", conclusion: "neutral", output };
  const { id } = await rest("POST", "check-runs", created);
  const annotation = { path: "probe.json", start_line: 1, end_line: 1, annotation_level: "notice", message: "Probe" };
  await rest("PATCH", `check-runs/${id}`, { output: { ...output, annotations: [annotation] } });
  const changed = await attempt(() => rest("PATCH", `check-runs/${id}`, { conclusion: "success" }));
  return { conclusionChanges: !changed.error };
}

async function updateOldBranch() {
  if (!plan.old) return false;
  const { ref, commit, tree } = plan.old;
  await swap(ref, commit, await commitFile("sdlc-probe.txt", "Probe\n", { parent: commit, baseTree: tree }));
  return true;
}

const answers = {
  race: await attempt(race),
  dispatch: await attempt(dispatch),
  check: await attempt(check),
  oldBranch: await attempt(updateOldBranch),
};
console.log(JSON.stringify(answers));
await rest("POST", "git/refs", {
  ref: plan.answersRef,
  sha: await commitFile("answers.json", JSON.stringify(answers)),
});
