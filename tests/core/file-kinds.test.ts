import { expect, test } from "vitest";
import { kindOf } from "../../src/core/file-kinds.ts";

test.each(
  Object.entries({
    test: `test.js src/a.spec.tsx test/bool.js tests/test_a.py a_test.go tests/tests.rs src/tests.rs src/test.rs
      spec/a_spec.rb t/a.t`,
    support: `test/helpers.js test/support/env.js tests/data/a.json src/__mocks__/a.js a/__snapshots__/a.js.snap
      testdata/a_test.go test/test_helper.rb src/test-utils.ts out.golden expected.txt src/test/java/Fake.java _test/a.txt`,
    settings: "jest.config.js tests/conftest.py phpunit.xml.dist tsconfig.build.json pytest.py node_modules/.bin/jest",
    prose: "README.md docs/a.rst CHANGELOG test/README.md .github/workflows/ci.yml",
    source:
      "src/latest.js contest.py src/lib.rs package.json src/utils/a.js Attest.java requirements.txt src/cli/test.rs",
  }),
)("%s", (kind, paths) => {
  expect(paths.split(/\s+/).filter((path) => kindOf(path) !== kind)).toEqual([]);
});
