import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { MAX_BASH_OUTPUT } from "../../src/agents/tools/bash.ts";
import { sandboxProblem } from "../../src/workspace/sandbox/index.ts";
import { tempFolder, writeFiles } from "../support/git.ts";
import { KEY, openJob, serve, TOKEN } from "../support/open-job.ts";
import { needsSandbox } from "../support/system.ts";

const options = (choices: object) => ({ env: [], read: [], network: false, ...choices });
const isRunning = (name: string) => execFileSync("ps", ["-A", "-o", "args"]).includes(name);

describe("in the sandbox", () => {
  beforeEach(needsSandbox);

  test("no key or token is in any environment, even when the settings name it", async () => {
    const env = { GITHUB_TOKEN: TOKEN, ALIAS: `x${KEY}`, UNNAMED: "made-up-other", DATABASE: "postgres" };
    const named = ["ANTHROPIC_API_KEY", "GITHUB_TOKEN", "ALIAS", "DATABASE"];
    const job = await openJob({ env, sandbox: options({ env: named }) });
    // Counting inside the sandbox, since redaction would hide a leak from the test.
    expect(await job.bash("cat /proc/*/environ /proc/*/cmdline .git/config | grep -ac 'made-u[p]'; :")).toBe("0");
    expect(await job.bash("echo $DATABASE")).toBe("postgres");
    expect(await job.bash("cd /proc; echo [0-9]*")).toBe("1 2");
    expect(await job.bash("grep -E 'CapEff|NoNewPrivs' /proc/self/status")).toMatch(/CapEff:\s0+\nNoNewPrivs:\s1/);
  });

  test("toolchains in the home folder run, and the credentials beside them stay hidden", async () => {
    const HOME = tempFolder();
    const planted = [".netrc", ".gitconfig", ".ssh/id", ".cargo/credentials.toml", ".local/share/keyring"];
    writeFiles(HOME, {
      ...Object.fromEntries([...planted, ".nvm/.npmrc", ".nvm/v1/etc/npmrc"].map((path) => [path, "# planted\n"])),
      ".npmrc":
        "registry=http://127.0.0.1/mirror\n//127.0.0.1/:_authToken=planted\n@a:registry=http://u:planted@127.0.0.1",
      ".cargo/bin/one": { executable: "#!/bin/sh\necho one" },
      ".local/bin/two": { executable: "#!/bin/sh\necho two" },
      ".nvm/v1/bin/three": { link: "../lib/three" },
      ".nvm/v1/lib/three": { executable: "#!/bin/sh\necho three" },
    });
    const folders = [".cargo/bin", ".local/bin", ".nvm/v1/bin", "."].map((path) => join(HOME, path));
    const env = { HOME, NVM_DIR: join(HOME, ".nvm"), PATH: [...folders, process.env.PATH].join(":") };
    const job = await openJob({ env, commands: { setup: "cp ~/.npmrc ~/seen" } });
    expect(await job.bash("one; two; three")).toBe("one\ntwo\nthree");
    await job.setup();
    expect(await job.bash(`grep -rl planted ${HOME} ~; cat ~/seen`)).toBe("registry=http://127.0.0.1/mirror");
  });

  test.for([false, true])("set-up alone sees a token in a registry's path, with network: %s", async (network) => {
    const HOME = tempFolder();
    const address = "http://127.0.0.1:1/a1b2c3d4e5f6g7/npm/";
    writeFiles(HOME, { ".npmrc": `registry=${address}\n`, ".pip/pip.conf": `[global]\nindex-url = ${address}\n` });
    const setup = `mkdir -p node_modules web/node_modules/.pnpm ~/.cache/yarn; cat ~/.npmrc $PIP_CONFIG_FILE |
      tee node_modules/.package-lock.json web/node_modules/.pnpm/lock.yaml ~/.cache/yarn/metadata /tmp/.yarn-cache-0; false`;
    const env = { HOME, YARN_REGISTRY: address };
    const job = await openJob({ env, commands: { setup }, sandbox: options({ network }) });
    const count = "{ env; find . ~ /tmp -type f -exec cat {} +; } | grep -ac 'a1b2c3d4e5f6g[7]'; :";
    expect(await job.bash(count)).toBe("0");
    expect((await job.setup())?.output.match(/127.0.0.1:1\/\*\*\*\/npm/g)).toHaveLength(2);
    expect(await job.bash(count)).toBe("0");
  });

  test("set-up's downloads are dropped, and what it installed from them stays", async () => {
    const setup = "cd ~; mkdir -p .npm/{_cacache,_npx} .local/share/pnpm/store/v11/{files,index,links}";
    const job = await openJob({ commands: { setup } });
    await job.setup();
    expect(await job.bash("ls ~/.npm; ls ~/.local/share/pnpm/store/v11")).toBe("_npx\nlinks");
  });

  test("only a toolchain's folder on the path brings its neighbours", async () => {
    const [project, toolchain] = [tempFolder(), tempFolder()];
    writeFiles(project, { "bin/deploy": { executable: "#!/bin/sh\necho deployed" }, "conf/secret": "planted" });
    writeFiles(toolchain, { "bin/lua": { executable: `#!/bin/sh\ncat ${toolchain}/lib/text` }, "lib/text": "library" });
    const job = await openJob({ env: { PATH: `${project}/bin:${toolchain}/bin:${process.env.PATH}` } });
    expect(await job.bash(`deploy; ls ${project}; lua`)).toBe("deployed\nbin\nlibrary");
  });

  test("a program is found behind any chain of links, and its neighbours stay hidden", async () => {
    const top = tempFolder();
    const program = { executable: '#!/bin/sh\nbasename "$(realpath "$0")"' };
    writeFiles(top, {
      bin: { link: "dotfiles/bin" },
      "dotfiles/bin/lua": { link: `${top}/chosen/lua` },
      "chosen/lua": { link: "../current/lua5" },
      current: { link: "v5" },
      "v5/lua5": program,
      "dotfiles/bin/deploy": { link: "../project/deploy.sh" },
      "dotfiles/bin/notes": { link: "../project/secret" },
      "dotfiles/project/deploy.sh": program,
      "dotfiles/project/secret": "planted",
      "chosen/secret": "planted",
      nvm: { link: "real-nvm" },
      "real-nvm/.npmrc": "planted",
    });
    const job = await openJob({ env: { PATH: `${top}/bin:${process.env.PATH}`, NVM_DIR: `${top}/nvm` } });
    expect(await job.bash(`lua; deploy; grep -Rls planted ${top}; :`)).toBe("lua5\ndeploy.sh");
  });

  test("npx does not wait for the network to fetch a missing tool", async () => {
    expect(await (await openJob()).bash("npx --yes no-such-tool")).toContain("ENOTCACHED");
  });

  test("pnpm is told not to install before a script, nor to wait for the network", async () => {
    const job = await openJob();
    expect(await job.bash("echo $pnpm_config_verify_deps_before_run $pnpm_config_offline")).toBe("false true");
  });

  test("the file tools know the paths that commands print", async () => {
    const job = await openJob();
    expect((await job.call("read", { path: await job.bash("realpath a.txt") })).text).toBe("1\ta\n");
  });

  test("only set-up reaches the network, unless the settings open it", async () => {
    let requests = 0;
    const port = await serve((_, response) => response.end(`visit ${++requests}`));
    const visit = `node -e 'fetch("http://127.0.0.1:${port}").then((r) => r.text(), () => "unreachable").then(console.log)'`;
    const job = await openJob({ commands: { setup: `${visit} > ~/seen` } });
    expect(await job.bash(visit)).toBe("unreachable");
    expect(await job.bash(job.commands.setup ?? "")).toBe("[no output]");
    expect(requests).toBe(0);
    expect(await job.setup()).toMatchObject({ name: "setup", exitCode: 0 });
    expect(await job.bash("cat ~/seen")).toBe("visit 1");
    expect(await (await openJob({ sandbox: options({ network: true }) })).bash(visit)).toBe("visit 2");
  });

  test("set-up gets proxy settings only if they carry no credentials", async () => {
    const env = { HTTP_PROXY: "http://127.0.0.1:1", HTTPS_PROXY: "http://user:word@127.0.0.1:1" };
    const job = await openJob({ env, commands: { setup: 'echo "$HTTP_PROXY,$HTTPS_PROXY"; false' } });
    expect((await job.setup())?.output).toBe("http://127.0.0.1:1,\n");
  });

  test("a command can install a git hook, which is gone afterwards", async () => {
    const job = await openJob();
    expect(await job.bash("echo 'exit 1' > .git/hooks/pre-commit && ls .git/hooks")).toBe("pre-commit");
    expect(await job.bash("ls .git/hooks | wc -l")).toBe("0");
  });

  test("the workspace, home and /tmp are writable and last; .git and other folders are not", async () => {
    const [shared, hidden] = [tempFolder(), tempFolder()];
    for (const folder of [shared, hidden]) writeFiles(folder, { data: "data\n" });
    const job = await openJob({ sandbox: options({ read: [shared] }) });
    await job.bash("echo 1 > one; echo 2 > ~/two; echo 3 > /tmp/three");
    expect(await job.bash(`cat one ~/two /tmp/three ${shared}/data; git status --short`)).toBe("1\n2\n3\ndata\n?? one");
    for (const command of ["touch .git/x", "mv .git moved", `touch ${shared}/x`, `cat ${hidden}/data`]) {
      expect(await job.call("bash", { command }), command).toMatchObject({ isError: true });
    }
    expect(readdirSync(shared)).toEqual(["data"]);
  });

  test("the folders that lead to a mount cannot be moved", async () => {
    const shared = tempFolder();
    writeFiles(shared, { "inner/data": "data" });
    const job = await openJob({ sandbox: options({ read: [`${shared}/inner`] }) });
    for (const folder of ['"$(dirname "$PWD")"', shared]) {
      const command = `node -e 'fs.renameSync(process.argv[1], process.argv[1] + "-moved")' ${folder}`;
      expect(await job.call("bash", { command }), folder).toMatchObject({ isError: true });
    }
    expect(await job.bash(`cat a.txt ${shared}/inner/data`)).toBe("a\ndata");
  });

  test("a daemon in a session of its own ends with the command", async () => {
    const name = randomUUID();
    const job = await openJob();
    await job.bash(`setsid bash -c 'touch up; exec -a ${name} sleep 60' &> /dev/null & until [ -e up ]; do :; done`);
    expect(isRunning(name)).toBe(false);
  });
});

describe.for(["auto", "none"] as const)("a command with sandbox: %s", (sandbox) => {
  if (sandbox === "auto") beforeEach(needsSandbox);

  test("gets a scrubbed environment and no input", async () => {
    const job = await openJob({ sandbox, env: { OTHER: "made-up-other" } });
    expect(await job.bash("cat; env | grep -c 'made-u[p]'; echo $CI")).toBe("0\ntrue");
  });

  test("reports both streams in order, and its exit code", async () => {
    const job = await openJob({ sandbox });
    const command = "echo one; echo two > /dev/stderr; echo three; exit 3";
    expect(await job.call("bash", { command })).toEqual({
      text: "one\ntwo\nthree\n[exit code 3]",
      isError: true,
      tellsOutcome: true,
    });
  });

  test("keeps the start and end of 200 MB", async () => {
    const text = await (await openJob({ sandbox })).bash("echo first; yes | head -c 200000000; echo last");
    expect(text).toMatch(/^first\n[y\n]+\[… 1999\d{5} bytes cut …\][y\n]+last$/);
    expect(text.length).toBeLessThanOrEqual(MAX_BASH_OUTPUT);
  });

  test("gives valid text for any bytes", async () => {
    const job = await openJob({ sandbox });
    expect(await job.bash("env | grep -c COLOR; :")).toBe("0");
    expect(await job.bash(String.raw`printf '\033[31mé\033[0m\377\000\r\nz'`)).toBe("é\uFFFD\uFFFD\nz");
  });

  test("leaves no background process", async () => {
    const name = randomUUID();
    const job = await openJob({ sandbox });
    const stubborn = `(trap '' TERM; touch up; exec -a ${name} sleep 60) &`;
    expect(await job.bash(`${stubborn} until [ -e up ]; do :; done; echo done`)).toBe("done");
    await vi.waitFor(() => expect(isRunning(name)).toBe(false), 10_000);
  });

  test("is killed at its time limit", async () => {
    const job = await openJob({ sandbox, limits: { steps: 1, jobMinutes: 1, commandMinutes: 0.005 } });
    expect(await job.bash("trap '' TERM; sleep 600")).toContain("killed at the time limit");
  });

  test("is killed when the job ends, and its work can still be collected", async () => {
    const job = await openJob({ sandbox });
    const running = job.bash("echo 1 > begun; sleep 600");
    await vi.waitFor(() => expect(existsSync(join(job.workspace.dir, "begun"))).toBe(true), 30_000);
    job.cancel();
    expect(await running).toContain("the job is ending");
    expect(await job.changed()).toHaveProperty("begun");
  });
});

test.runIf(process.platform === "linux")("a missing or broken bubblewrap is named with its remedy", async () => {
  const PATH = tempFolder();
  expect(await sandboxProblem({ PATH })).toMatch(/apt-get install bubblewrap.*sandbox: none/);
  writeFiles(PATH, { bwrap: { executable: "#!/bin/sh\necho 'no uid map' >&2; exit 1" } });
  expect(await sandboxProblem({ PATH })).toMatch(/no uid map.*apparmor_restrict_unprivileged_userns/);
});
