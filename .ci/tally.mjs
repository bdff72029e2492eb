// Prints the last line of a CI run, from vitest's report and the exit statuses of the tests and of each other check.
import { readFileSync } from 'node:fs';

const [reportPath, testStatus, ...otherStatuses] = process.argv.slice(2);

function readFiles() {
  try {
    return JSON.parse(readFileSync(reportPath, 'utf8')).testResults;
  } catch {
    return [];
  }
}

let passed = 0;
let failed = 0;
let skipped = 0;
for (const file of readFiles()) {
  const count = (status) => file.assertionResults.filter((test) => test.status === status).length;
  passed += count('passed');
  skipped += file.assertionResults.length - count('passed') - count('failed');
  // A file that does not load, or whose hook fails, has no failed test to show for it.
  failed += count('failed') || (file.status === 'failed' ? 1 : 0);
}
// Nor has a failed set-up, or an error that was thrown outside any test.
if (failed === 0 && (testStatus !== '0' || passed === 0)) failed = 1;
failed += otherStatuses.filter((status) => status !== '0').length;

console.log(`${passed} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ''}`);
process.exitCode = failed > 0 ? 1 : 0;
