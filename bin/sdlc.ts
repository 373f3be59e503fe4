import { program, runProgram } from "../src/cli/program.ts";

// The demo brings a fake model, which the product must not know about, so the two meet only here.
program
  .command("demo")
  .description("watch a pipeline on an example project, with a replayed model and no key")
  .option("--dashboard", "also show it in a browser, until Ctrl-C")
  .action(async (flags) => {
    process.exitCode = await (await import("../demo/local.ts")).demo(process.env, flags);
  });

await runProgram();
