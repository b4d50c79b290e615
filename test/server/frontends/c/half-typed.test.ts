import { expect, test } from 'vitest';
import { analyze, filesOf, openDriver, pathOf } from '../../analysis/fixture';

/** The text after each key, as a plain editor has it, and as one that closes brackets by itself. */
function keystrokes(line: string) {
  return [...line].flatMap((_, index) => {
    const typed = line.slice(0, index + 1);
    const closers: string[] = [];
    for (const key of typed) {
      if ('([{'.includes(key)) closers.unshift(')]}'['([{'.indexOf(key)]);
      else if (')]}'.includes(key)) closers.shift();
    }
    return closers.length > 0 ? [typed, typed + closers.join('')] : [typed];
  });
}

/** The keystrokes after which the findings are not those of the untouched driver. */
async function disturbances(fixture: string, line: string) {
  const files = filesOf(fixture);
  const original = files.get(pathOf('driver.c'))!;
  const driver = await openDriver(files);
  const findings = async () =>
    (await driver.check()).findings.map(({ finding }) => `${finding.rule} ${finding.line}`);
  const expected = await findings();
  expect(expected).toHaveLength(1);
  const disturbing = [];
  for (const text of keystrokes(line)) {
    files.set(pathOf('driver.c'), original.replace('/* here */', text));
    if (`${await findings()}` !== `${expected}`) disturbing.push(text);
  }
  return disturbing;
}

const STATEMENTS = [
  'card->count += card->ports[2] * 3;',
  'OutByte(card->ports[0] + 7, InByte(1) & ~0x80);',
  'if (card->count > 2 && !InByte(1)) card->count++;',
  'card->count++;',
  'LONG spare = card->count << 1;',
];

test.each(
  STATEMENTS.flatMap((line) =>
    ['return InByte(1);', 'card->count = 0;', 'OutByte(1, 2);', ''].map((next) => [line, next]),
  ),
)('typing %s above "%s" does not lose track of the flag', async (line, next) => {
  expect(
    await disturbances(
      `
typedef struct { int count; WORD ports[4]; } Card;
static int Helper(Card *card) {
  /* here */
  ${next}
}
void Worker(Card *card) { Helper(card); Free(0); }`,
      line,
    ),
  ).toEqual([]);
});

test.each([
  'static int Spare(int n) { return n + 1; }',
  'int spare[2] = { 1, 2 };',
  'typedef struct { int n; } Spare;',
])('typing %s does not spoil the declaration below it', async (line) => {
  for (const below of [
    'typedef enum { NO, YES } Answer;\nstatic const int mode = YES;',
    'static const int mode = 1;',
  ]) {
    expect(
      await disturbances(
        `
/* here */
${below}
void Poll(void) {
  if (mode != 1) CRescheduleLast();
  CYieldWithDelay();
}`,
        line,
      ),
    ).toEqual([]);
  }
});

test('finished code is left as it is, wherever its lines are broken', async () => {
  const words = `
    typedef struct { int mode ; void ( * run ) ( void ) ; } Card ; enum Mode { QUICK , SLOW } ;
    static void Sleep ( void ) { CRescheduleLast ( ) ; }
    static void Wait ( Card * card , unsigned long how , char * names [ ] ) {
      static const int modes [ ] = { QUICK , SLOW } ; Card spare = { . mode = QUICK } ; LONG flags ; int Other ( void ) ;
      for ( LONG n = 0 ; n < sizeof ( Card * ) ; n ++ ) InByte ( ( WORD ) n ) ;
      if ( spare . mode || card -> run || how != 2 ) Sleep ( ) ; else do InByte ( 1 ) ; while ( 0 ) ;
      switch ( how ) { case 3 : Sleep ( ) ; break ; default : goto out ; }
      out : return ; }
    void Worker ( Card * card ) { Wait ( card , 2 , 0 ) ; Free ( 0 ) ; }
    void Poll ( Card * card ) { card -> run = 0 ; Wait ( card , 2 , 0 ) ; }`
    .trim()
    .split(/\s+/);
  const registration =
    'void Init(void) { static AESEvent e; e.routine = Worker; Disable(); ScheduleSleepAESProcessEvent(&e); AddDiskDevice("", Poll, 0, 0, 0, 0, 0, 0); }';
  // Each word has a line of its own, indented further than the last.
  const { findings, notes } = await analyze(
    `\n${words.map((word, index) => ' '.repeat(index) + word).join('\n')}\n${registration}`,
  );
  expect(notes).toEqual([]);
  expect(findings.map(({ finding }) => `${finding.rule} ${finding.function}`)).toEqual([
    'interrupts-must-be-off Worker',
  ]);
});
