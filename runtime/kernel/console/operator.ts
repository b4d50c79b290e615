import type { Arena } from '../../state/arena';
import { defineRecord, type Instance } from '../../state/record';
import type { Kernel } from '../kernel';

const OperatorState = defineRecord({
  present: 'bool',
  asking: 'bool',
  prompt: { text: 255 },
  /** For a driver's parameter, its keyword; otherwise the console is asking. */
  keyword: { text: 15 },
  fallback: { text: 15 },
  answer: { text: 255 },
  parameterAnswers: { text: 255 },
  cancelled: 'bool',
});

/** The person at the console, if there is one. One question waits at a time. */
export class Operator {
  private readonly state: Instance<typeof OperatorState>;

  constructor(
    private readonly kernel: Kernel,
    arena: Arena,
  ) {
    this.state = OperatorState.create(arena);
  }

  reset(present: boolean): void {
    this.state.present = present;
  }

  get isAvailable(): boolean {
    return this.state.present && !this.state.asking;
  }

  get isAsking(): boolean {
    return this.state.asking;
  }

  get prompt(): string | undefined {
    return this.state.asking ? this.state.prompt : undefined;
  }

  get saidYes(): boolean {
    return /^y(es)?$/i.test(this.state.answer);
  }

  /** The answers to a driver's prompts as settings of a command line, or undefined if the operator has given up. */
  get parameterAnswers(): string | undefined {
    return this.state.cancelled ? undefined : this.state.parameterAnswers;
  }

  forgetParameterAnswers(): string {
    if (!this.isAsking) Object.assign(this.state, { parameterAnswers: '', cancelled: false });
    return '';
  }

  askParameter(keyword: string, label: string, fallback = ''): void {
    this.ask(`${label}${fallback && ` [${fallback}]`}, or "cancel":`, keyword, fallback);
  }

  /** With nobody there, the answer is no. */
  askYesOrNo(question: string): void {
    this.state.answer = 'n';
    if (this.isAvailable) this.ask(`${question} [n]`, '', 'n');
    else this.kernel.screen.line(`${question} n`);
  }

  answer(line: string): void {
    const { state, kernel } = this;
    const { keyword, prompt } = state;
    state.answer = line.trim() || state.fallback;
    state.asking = false;
    kernel.screen.line(`${prompt} ${state.answer}`);
    const asker = kernel.processes.firstWaiting('operator');
    if (keyword !== '' && asker) {
      const others = state.parameterAnswers
        .split(',')
        .filter((setting) => setting !== '' && !setting.startsWith(`${keyword}=`));
      const value = state.answer
        .replace(/^\w+\s*=\s*/, '')
        .replace(/[\s,]+/g, '_')
        .slice(0, 20);
      state.parameterAnswers = [...others, `${keyword}=${value}`].join(',');
      state.cancelled = value.toLowerCase() === 'cancel';
      kernel.processes.wake(asker);
    }
    kernel.console.wake();
  }

  private ask(prompt: string, keyword: string, fallback: string): void {
    Object.assign(this.state, { asking: true, prompt, keyword, fallback });
    this.kernel.screen.prompt(prompt);
  }
}
