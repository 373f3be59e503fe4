import { z } from "zod";
import { portsOf, setupSecretsOf } from "../../core/config/sandbox.ts";
import type { Config } from "../../core/config/schema.ts";
import { setupSecretProblem } from "../../core/setup-secrets.ts";
import type { Environment } from "../../workspace/environment.ts";
import { type Check, failed, passed, warning } from "./check.ts";

const WORKERS = ["agent", "verify", "next", "baseline"];

const variables = z.record(z.string(), z.unknown()).nullish();
const jobSchema = z.object({
  env: variables,
  services: z.record(z.string(), z.object({ ports: z.array(z.coerce.string()) }).catch({ ports: [] })).nullish(),
  steps: z.array(z.object({ name: z.string().optional(), env: variables })),
});
const workflowSchema = z.object({ env: variables, jobs: z.record(z.string(), jobSchema.nullable().catch(null)) });

export function checkSetupSecrets({ sandbox }: Config, env: Environment): Check[] {
  return setupSecretsOf(sandbox).map((name) => {
    const problem = setupSecretProblem(name, env[name]);
    return problem ? failed("packages", problem.detail, problem.fix) : passed("packages", `${name} is set here.`);
  });
}

/** Any of the four jobs may have to install, and any may run the tests. */
export function checkWorkerJobs(path: string, values: unknown, { sandbox }: Config): Check[] {
  // Another check reports one that cannot be read.
  const workflow = workflowSchema.safeParse(values).data;
  const lacking = (has: (job: z.infer<typeof jobSchema>) => boolean): string =>
    WORKERS.filter((name) => workflow?.jobs[name] && !has(workflow.jobs[name])).join(", ");

  const secrets = setupSecretsOf(sandbox).flatMap((name) => {
    const jobs = lacking(({ env, steps }) =>
      [workflow?.env, env, steps.find((step) => step.name === "Work")?.env].some((given) => given?.[name]),
    );
    const fix = `Run \`sdlc init\`, or add \`${name}: \${{ secrets.${name} }}\` to the env of each one's Work step.`;
    return jobs ? failed("packages", `${path} does not pass ${name} to these jobs: ${jobs}.`, fix) : [];
  });
  const ports = portsOf(sandbox).flatMap((port) => {
    // With no number before a colon, the runner picks a port of its own.
    const published = new RegExp(`(^|:)${port}:\\d`);
    const jobs = lacking(({ services }) =>
      Object.values(services ?? {}).some((service) => service.ports.some((each) => published.test(each))),
    );
    const fix = `Unless a step or the runner starts it, give each a service with \`ports: ["${port}:${port}"]\`.`;
    return jobs
      ? warning("services", `No service in ${path} publishes port ${port} for these jobs: ${jobs}.`, fix)
      : [];
  });
  return [...secrets, ...ports];
}
