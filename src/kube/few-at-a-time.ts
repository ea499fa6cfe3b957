/** Maps with at most `width` under way. A failure holds up no other, and is thrown once all have ended. */
export async function fewAtATime<T, R>(items: T[], work: (item: T) => Promise<R>, width = 16): Promise<R[]> {
  const results: R[] = [];
  const failures: unknown[] = [];
  const left = items.entries();
  const worker = async (): Promise<void> => {
    for (const [i, item] of left) {
      await work(item).then(
        (result) => (results[i] = result),
        (error: unknown) => failures.push(error),
      );
    }
  };
  await Promise.all(items.slice(0, width).map(worker));
  if (failures.length > 0) throw failures[0];
  return results;
}
