import { Command, CommanderError } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { BadInput } from "../core/bad-input.ts";

const program = new Command("sdlc").description(manifest.description).version(manifest.version).exitOverride();

program
  .command("serve")
  .description("run the GitHub App")
  .action(async () => (await import("./serve.ts")).serve(process.env));

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else if (error instanceof BadInput) {
    console.error(error.message);
    process.exitCode = 2;
  } else throw error;
}
