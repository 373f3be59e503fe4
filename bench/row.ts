/** One line of the benchmark's table. `met` is null for a figure that has no target. */
export interface Row {
  measure: string;
  target: string;
  result: string;
  met: boolean | null;
}
