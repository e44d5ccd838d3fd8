/** What benchmarks need in order to use the system tests' helpers. */

/** Runs something with a stand-in for a test's context, and cleans up after it. */
export async function staged(run) {
  const chores = [];
  try {
    return await run({ after: (chore) => chores.push(chore) });
  } finally {
    for (const chore of chores.reverse()) await chore();
  }
}
