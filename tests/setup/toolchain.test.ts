import { expect, test } from "vitest";
import { toolchainSteps } from "../../src/setup/toolchain.ts";
import { detect, type Tree } from "../workspace/stacks-support.ts";

/** Each step's command, or the version that it asks its action for. */
async function stepsFor(tree: Tree) {
  const read = (path: string) => (path in tree ? Buffer.from(tree[path]) : null);
  return toolchainSteps({ ...(await detect(tree)), files: Object.keys(tree), read }).map(
    (step) =>
      step.run ??
      Object.entries(step.with ?? {})
        .find(([key]) => key.endsWith("-version"))
        ?.join(" "),
  );
}

const wrapper = (version: string) => ({ "gradle/wrapper/gradle-wrapper.properties": `gradle-${version}-bin.zip` });
const LEVEL_8 = { "build.gradle": "sourceCompatibility = JavaVersion.VERSION_1_8" };

test.for<[Tree, string[]]>([
  [{ "pyproject.toml": 'requires-python = ">=3.7"' }, ["python-version 3.8"]],
  [{ "pyproject.toml": 'requires-python = ">3.6, <3.11"' }, ["python-version 3.8"]],
  [{ "pyproject.toml": 'requires-python = ">=2.7,!=3.0.*,<3.12"' }, ["python-version 3.8"]],
  [{ "setup.cfg": "[options]\npython_requires = >=3.9" }, ["python-version 3.9"]],
  [{ "setup.py": 'setup(python_requires=">=3.10,<3.12")' }, ["python-version 3.10"]],
  [{ "package.json": "{}", "yarn.lock": "", ".nvmrc": "v16.20.2" }, ["node-version 16.20.2"]],
  [{ "package.json": '{"engines": {"node": ">=18"}, "volta": {"node": "20.11.0"}}' }, ["node-version 20.11.0"]],
  [{ "setup.py": "", ".python-version": "3.9.1" }, ["python-version 3.9"]],
  [{ "setup.py": "", ".python-version": "3.12.1" }, ["python-version 3.12.1"]],
  [
    { "package.json": "{}", "pnpm-lock.yaml": "", ".nvmrc": "20.18" },
    ["node-version 20.18", "npm install --global --force 'corepack@>=0.31'"],
  ],
  [{ "package.json": '{"packageManager": "bun@1.2.3"}' }, ["node-version lts/*", "npm install --global bun@1.2.3"]],
  [{ "deno.json": "{}" }, ["node-version lts/*", "npm install --global deno@2"]],
  [
    {
      "Cargo.toml": "",
      "rust-toolchain.toml": 'components = [\n "miri", # "no"\n "$(x)"]\ntargets = ["wasm32-wasip1"]',
    },
    ["rustup toolchain install stable --no-self-update --component miri --target wasm32-wasip1"],
  ],
  [
    { "Cargo.toml": "", "rust-toolchain": "1.90", "clippy.toml": "msrv = 1" },
    ["rustup toolchain install 1.90 --no-self-update --component clippy"],
  ],
  [{ "Cargo.toml": "" }, []],
  [{ "go.mod": "go 1.12" }, ["go-version stable"]],
  [{ ...LEVEL_8, ...wrapper("9.1.0") }, ["java-version 21"]],
  [{ ...LEVEL_8, ...wrapper("8.10") }, ["java-version 21"]],
  [{ ...LEVEL_8, ...wrapper("6.9") }, ["java-version 11"]],
  [{ "build.gradle": "jvmToolchain(8)" }, ["java-version 21"]],
  [{ "pom.xml": "<maven.compiler.source>1.6</" }, ["java-version 8"]],
  [{ "build.gradle": "jvmToolchain(25)", ...wrapper("8.10") }, ["java-version 21"]],
  [{ "build.gradle": "jvmToolchain(25)", ...wrapper("9.1.0") }, ["java-version 25"]],
  [{ "pom.xml": "<release>8</", ".mvn/wrapper/maven-wrapper.properties": "apache-maven-4.0.0" }, ["java-version 17"]],
  [{ Gemfile: 'ruby ">= 3.4"' }, ["ruby-version 3.4"]],
  [{ Gemfile: "", "a.b.gemspec": 's.required_ruby_version = ">= 3.4.0"' }, ["ruby-version 3.4"]],
  [{ "a.gemspec": 's.required_ruby_version = Gem::Requirement.new("~> 4.0")' }, ["ruby-version 4.0"]],
  [{ "a.gemspec": "s.required_ruby_version = '>= 2.7'" }, ["ruby-version 3.3"]],
  [{ Gemfile: "", "mise.toml": '[env]\nruby = "2.0"\n[tools]\nnode = "22"\nruby = "3.4.1"' }, ["ruby-version 3.4.1"]],
  [{ Gemfile: "", ".mise.toml": '[tools]\nruby = "latest"', ".tool-versions": "ruby 3.2" }, ["ruby-version 3.2"]],
  [
    { "package.json": "{}", "mise.toml": "[tools]\nnode = ['22', '20']", ".tool-versions": "node 18" },
    ["node-version 22"],
  ],
  [{ "setup.py": "", "mise.toml": '[tools]\npython = { version = "3.12", os = ["linux"] }' }, ["python-version 3.12"]],
  [{ "package.json": "{}", "mise.toml": '[tools]\n"node" = "20"' }, ["node-version 20"]],
  [{ "package.json": "{}", ".config/mise.toml": '[tools]\nnode = "20"' }, ["node-version 20"]],
  [{ Gemfile: "", "mise.toml": '[tools]\nruby = "4"' }, ["ruby-version 4"]],
  [{ "package.json": "{}", "mise.toml": '[tools.node]\nos = ["linux"]\nversion = "20"' }, ["node-version 20"]],
  [
    { Gemfile: "", "mise.toml": `[tools]\nnode = "22"\n[tools."ruby"] # why\nversion = '3.2'\n[env]\nversion = "2.0"` },
    ["ruby-version 3.2"],
  ],
  [{ Gemfile: "", "mise.toml": '[tools.ruby]\n# version = "3.1"\n[tools.go]\nversion = "1.2"' }, ["ruby-version 3.3"]],
  [{ "a.gemspec": 's.required_ruby_version = "~> 2.7"' }, ["ruby-version 2.7"]],
  [{ "a.gemspec": 's.required_ruby_version = "~> 3.1.0"' }, ["ruby-version 3.1"]],
  [{ "a.gemspec": 's.required_ruby_version = "~> 3.1"' }, ["ruby-version 3.3"]],
  [{ "a.gemspec": '# s.required_ruby_version = ">= 3.4"' }, ["ruby-version 3.3"]],
  [{ Gemfile: 'ruby ">= 2.7"' }, ["ruby-version 3.3"]],
  [{ "composer.json": '{"require": {"php": "^7.2"}}' }, ["php-version 7.4"]],
  [{ "composer.json": '{"require": {"php": "~8.1.0 || 8.2.*"}}' }, ["php-version 8.2"]],
  [{ "composer.json": '{"require": {"php": ">=7.1 <8.2"}}' }, ["php-version 8.1"]],
  [{ Gemfile: "", ".ruby-version": "ruby-3.2.2" }, ["ruby-version 3.2.2"]],
  [{ "composer.json": '{"require": {"php": "^7.4 || ^8.0"}}' }, []],
  [{ "composer.json": '{"require": {"php": ">=8.4"}}' }, ["php-version 8.4"]],
])("%j needs %j", async ([tree, steps]) => {
  expect(await stepsFor(tree)).toEqual(steps);
});

test("each language is set up once, in the newest version that a package names", async () => {
  const tree = {
    ...{ "a/go.mod": "go 1.21", "a/a.go": "", "b/go.mod": "go 1.23", "b/b.go": "" },
    ...{ "js/package.json": '{"scripts": {"test": "x"}}', "js/a.js": "", ".nvmrc": "22" },
  };
  expect(await stepsFor(tree)).toEqual(["go-version 1.23", "node-version 22"]);
});
