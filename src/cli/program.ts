import { Command, CommanderError, Option } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { Refusal } from "../control/host.ts";
import { BadInput } from "../core/bad-input.ts";

// Each command's code is imported when it runs, so that none pays for another's libraries.

const { env } = process;
const BAD_INPUT = 2;
export const program: Command = new Command("sdlc")
  .description(manifest.description)
  .version(manifest.version)
  .exitOverride();
program.showHelpAfterError("See sdlc --help.");

function onRepository(usage: string, description: string): Command {
  return program
    .command(usage)
    .description(description)
    .option("--repo <dir>", "the git repository", ".")
    .option("--json", "print the result as JSON");
}

function exit(code: number): void {
  process.exitCode = code;
}

const CONFIG_FLAG = ["--config <file>", "settings to use in place of .github/sdlc.yml"] as const;
const YES_FLAG = ["-y, --yes", "approve the spec and the plan"] as const;

onRepository("run <issue>", "carry an issue to a gated branch in a local repository; run it again to resume")
  .addHelpText("after", "\nThe issue is a Markdown file, or the number or the address of one on GitHub.")
  .option(...YES_FLAG)
  .option(...CONFIG_FLAG)
  .option("--base <branch>", "the branch to start from; by default base_branch, or else the current one")
  .action(async (file, flags) => exit(await (await import("./run.ts")).run(file, flags, env)));

onRepository("reply <id> <text...>", "comment on a local pipeline, such as /approve, then carry on")
  .option(...YES_FLAG)
  .option(...CONFIG_FLAG)
  .action(async (id, words, flags) => exit(await (await import("./run.ts")).reply(id, words.join(" "), flags, env)));

onRepository("audit", "say which of the origin's open issues the code has resolved; run it again to resume")
  .option("--label <name>", "only the issues with this label")
  .option("-y, --yes", "approve the likely cost")
  .option(...CONFIG_FLAG)
  .option("--base <branch>", "the branch to compare with; by default base_branch, or else the current one")
  .action(async (flags) => exit(await (await import("./audit.ts")).audit(flags, env)));

onRepository("prove [range]", "see whether a change's tests really test it, with no model and no key")
  .option("--check <command>", "the command that runs the change's tests; derived from them by default")
  .option(...CONFIG_FLAG)
  .addHelpText(
    "after",
    "\nThe range is a commit or BASE..HEAD; by default, the current branch against the default one.",
  )
  .action(async (range, flags) => exit(await (await import("./prove.ts")).prove(range, flags, env)));

onRepository("status [id]", "show where local pipelines stand").action(async (id, flags) =>
  exit(await (await import("./status.ts")).status(id, flags, env)),
);

onRepository("config [file]", "print the resolved settings, or each error with its line").action(async (file, flags) =>
  exit(await (await import("./status.ts")).config(file, flags, env)),
);

onRepository("init", "set up a repository for GitHub, or upgrade it")
  .option("--app", "write the workflow for the self-hosted App")
  .option("--no-app", "go back to Actions only")
  .option("--action <owner/repo/action@ref>", "use a released action, or `copy` for one in the repository")
  .option("--runs-on <labels...>", "the runner's label, or several that it must all have: self-hosted,linux")
  .option("--dry-run", "show what would change, and write nothing")
  .action(async (flags) => exit(await (await import("./init.ts")).init(flags, env)));

onRepository("doctor", "check the settings, keys, sandbox and repository, and run its commands")
  .option(...CONFIG_FLAG)
  .option("--github <owner/repo>", "the GitHub repository, if it is not the origin remote")
  .option("--run", "run the repository's commands even with `sandbox: none`, and try the MCP servers")
  .option("--no-run", "do not run the repository's commands")
  .option("--rehearse", "also prove the latest suitable commit, with no model and no key")
  .option("--live", "also probe how GitHub behaves on this repository, and clean up afterwards")
  .action(async (flags) => exit(await (await import("./doctor.ts")).doctor(flags, env)));

program
  .command("dashboard")
  .description("show pipelines in a browser, live, on this machine only")
  .option("--repo <dir>", "the git repository", ".")
  .addOption(
    new Option("--github <owner/repo>", "a GitHub repository, with GITHUB_TOKEN or GH_TOKEN").conflicts("repo"),
  )
  .option("--port <number>", "the port on 127.0.0.1; any free one by default")
  .action(async (flags) => exit(await (await import("./dashboard.ts")).dashboard(flags, env)));

program
  .command("serve")
  .description("run the GitHub App")
  .action(async () => void (await (await import("./serve.ts")).serve(env)));

/** Runs the command that the process was started with. */
export async function runProgram(): Promise<void> {
  // A reader such as `head` may close the pipe. The pipeline's state is stored either way.
  process.stdout.on("error", () => {});

  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) exit(error.exitCode === 0 ? 0 : BAD_INPUT);
    else if (error instanceof BadInput || error instanceof Refusal) {
      console.error(error.message);
      if (process.argv.includes("--json")) console.log(JSON.stringify({ error: error.message }));
      exit(BAD_INPUT);
    } else throw error;
  }
}
