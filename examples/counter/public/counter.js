export function next(count, action) {
  if (action === "add") return count + 1;
  return count;
}
