%kind%:
  name: ${{ matrix.job }}
  if: inputs.batch && inputs.%kind%_jobs != '[]'
  strategy:
    fail-fast: false
    matrix:
      job: ${{ fromJSON(inputs.%kind%_jobs) }}
  runs-on: %runner%
  timeout-minutes: 60
  permissions:
    contents: read
  cache-mode: none
  steps:
%if copied
    - name: Check out the action
      uses: actions/checkout@v7
      with:
        sparse-checkout: .github/sdlc
        persist-credentials: false
%end
    %toolchain%
    %sandboxStep%
    - name: Work
      uses: %action%
      with:
        state_ref: ${{ inputs.state_ref }}
        job: ${{ matrix.job }}
%if secrets
      env:
        %secrets%
%end
