import { expect } from 'vitest';
import { analyze } from './fixture';

const SLEEP = 'static void Sleep(void) { CRescheduleLast(); }\nvoid Worker(void) { Sleep(); }\n';

/** The source is correct, and turns into a bug when each «text¦other text» takes its other form. */
export async function expectTwins(rule: string, source: string) {
  const rulesOf = async (form: string) => {
    const { findings } = await analyze(`\n${SLEEP}${source.replace(/«(.*?)¦(.*?)»/gs, form)}`);
    return findings.map(({ finding }) => finding.rule);
  };
  expect({ correct: await rulesOf('$1'), wrong: await rulesOf('$2') }).toEqual({
    correct: [],
    wrong: [rule],
  });
}
