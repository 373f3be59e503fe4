import { expect, test } from "vitest";
import { parse } from "yaml";
import { requireKeys } from "../../src/cli/preflight.ts";
import { parseConfig } from "../../src/core/config/parse.ts";
import { BASE_WORKFLOW_PATH } from "../../src/setup/paths.ts";
import { needsSandbox } from "../support/system.ts";
import { hosted, RELEASE, SETTINGS, WORKFLOW, workTree } from "./support.ts";

const WORKERS = ["agent", "verify", "next", "baseline"];
const SECRET = "sandbox:\n  setup_secrets: [NPM_TOKEN]\n";
const SERVICES = '    services:\n      db:\n        image: postgres\n\n        ports: ["5432:5432"]\n';
const named = ({ checks }: { checks: { name: string }[] }, wanted: string) =>
  checks.filter(({ name }) => name === wanted);

test.for([
  ["ports: 5432", "sandbox.ports: expected a list, such as [5432]"],
  ['ports: ["5432:5432"]', "expected the number of a port on this machine, such as 5432"],
  ["ports: [70000]", "expected the number of a port"],
  ["ports: [80]", "Publish the service on a higher one"],
  ["setup_secrets: [npm-abc.123]", "expected the name of an environment variable, not its value"],
  ["setup_secrets: [GITHUB_TOKEN]", "Store a token that can only read packages"],
  ["setup_secrets: [OPENAI_API_KEY]", "is a provider's key, which commands never get. Remove it."],
  ["setup_secrets: [A], env: [A]", "Remove it from env."],
])("sandbox: { %s } is refused with the fix", ([options, message = ""]) => {
  const { problems } = parseConfig(Buffer.from(`sandbox: { ${options} }`));
  expect(problems).toEqual([{ line: 1, message: expect.stringContaining(message) }]);
});

test("services survive an upgrade that changes the line beside them, and doctor names the jobs that lack one", async () => {
  const tree = workTree();
  await tree.init({ action: RELEASE });
  tree.write({ [SETTINGS]: "sandbox:\n  ports: [5432]\n" });
  expect(named(await tree.doctor(), "services")).toMatchObject([
    {
      status: "warning",
      detail: expect.stringContaining(WORKERS.join(", ")),
      fix: expect.stringContaining("5432:5432"),
    },
  ]);

  const older = tree.read(WORKFLOW).replaceAll("timeout-minutes: 60\n", "timeout-minutes: 55\n");
  const edited = older.replaceAll("timeout-minutes: 55\n", (line) => line + SERVICES);
  tree.write({ [BASE_WORKFLOW_PATH]: older, [WORKFLOW]: edited });
  expect((await tree.init()).code).toBe(0);
  const { jobs } = parse(tree.read(WORKFLOW));
  for (const name of WORKERS) {
    expect(jobs[name]).toMatchObject({ "timeout-minutes": 60, services: { db: { ports: ["5432:5432"] } } });
  }
  expect(named(await tree.doctor(), "services")).toEqual([]);
});

test("init passes set-up's secret to every worker and not to control, and doctor checks it in each place", async () => {
  const { tree, env, listings } = await hosted();
  tree.write({ [SETTINGS]: SECRET });
  const before = await tree.doctor({}, env);
  expect(named(before, "packages")).toMatchObject([
    { detail: expect.stringContaining("NPM_TOKEN, of sandbox.setup_secrets, is not set here") },
    {
      status: "failed",
      detail: expect.stringContaining(`does not pass NPM_TOKEN to these jobs: ${WORKERS.join(", ")}`),
    },
  ]);
  expect(named(before, "secrets")).toMatchObject([{ status: "failed", fix: "gh secret set NPM_TOKEN" }]);

  expect((await tree.init()).next_steps.join()).toContain("gh secret set NPM_TOKEN");
  const jobs = Object.entries(parse(tree.read(WORKFLOW)).jobs);
  const given = (name: string) =>
    jobs.flatMap(([id, job]) => (JSON.stringify(job).includes(`secrets.${name}`) ? id : []));
  expect([given("NPM_TOKEN"), given("ANTHROPIC_API_KEY")]).toEqual([WORKERS, ["agent", "next"]]);

  listings.secrets.push("NPM_TOKEN");
  const after = await tree.doctor({}, { ...env, NPM_TOKEN: "made-up-token" });
  expect([...named(after, "packages"), ...named(after, "secrets")]).toMatchObject([
    { status: "passed" },
    { status: "passed" },
  ]);
});

test("a local run does not start without the secret", () => {
  const { config } = parseConfig(Buffer.from(SECRET));
  expect(() => requireKeys(config, { ANTHROPIC_API_KEY: "made-up-key" })).toThrow(/NPM_TOKEN.*Export it/);
});

test("doctor gives the secret to the default branch's set-up, and not to another branch's", async (context) => {
  await needsSandbox(context);
  const commands = 'commands: { setup: "sh install.sh", test: "test -e deps/private" }\n';
  const install = 'mkdir -p deps; [ -n "$NPM_TOKEN" ] && touch deps/private\n';
  const tree = workTree({ [SETTINGS]: SECRET + commands, "install.sh": install });
  const run = async () => named(await tree.doctor({ run: true }, { NPM_TOKEN: "made-up-token" }), "commands");
  expect(await run()).toMatchObject([{ status: "passed" }, { status: "passed" }]);
  tree.git("switch", "--quiet", "-c", "someones");
  tree.commit({ "install.sh": '[ -z "$NPM_TOKEN" ]\n' });
  expect(await run()).toMatchObject([{ status: "passed" }, { status: "passed" }]);
});
