import type { Expression, FunctionGraph, Site, Terminator } from '../../graph/graph';
import { operation, variable } from './builder';
import { DeclarationLowering } from './declarations';
import { siteOfNode, withoutParentheses } from './expressions';
import { narrowed, NOTHING_KNOWN, type Operand } from './places';
import { innerType, INT, kindOf, type CType } from './scope';
import { child, type Node } from './syntax';
import { siteOf } from './token';
import { MOST_CASES_COUNTED } from './types';

interface Switch {
  cases: { value: number; target: number }[];
  /** Ranges, and labels whose value is not known, are tested one by one. */
  others: { test: (subject: Expression) => Expression; target: number }[];
  otherwise?: number;
  firstLabel?: string;
}

function holdsBreak(node: Node): boolean {
  return node.type === 'break' || node.children.some(holdsBreak);
}

/** Lowers one declaration or function definition at file scope. */
export class Lowering extends DeclarationLowering {
  private readonly labels = new Map<string, number>();
  private targets: { break?: number; continue?: number; switch?: Switch } = {};
  private returnType: CType = INT;
  private parameterCount = 0;

  definition(node: Node): FunctionGraph | undefined {
    const { builder, places } = this;
    const [{ name: nameNode, type, parameters: list }] = this.types.declared(node);
    const body = child(node, 'body');
    if (!nameNode || !body || kindOf(type) !== '(') return undefined;
    const name = (this.functionName = nameNode.first.text);
    const address = places.addressOf(this.declareGlobal(node, name, type));
    const signature = this.scope.declared.get(name)!;
    this.returnType = innerType(type);
    this.findAddressesTaken(body);
    const oldStyle = node.children
      .filter((part) => part.type === 'declaration')
      .flatMap((part) => this.types.declared(part));
    const buffers = new Set<number>();
    const parameters = places.inBlock(() => {
      const slots = (list?.children ?? []).flatMap((parameter) => {
        const bare = child(parameter, 'declarator') ? undefined : child(parameter, 'type');
        const declared = bare
          ? (oldStyle.find((old) => old.name?.first.text === bare.first.text) ?? {
              name: bare,
              type: INT,
            })
          : this.types.declared(parameter)[0];
        if (!declared.name || declared.name.first.text === 'void') return [];
        const kind = kindOf(declared.type);
        if (kind === 's') {
          const address = builder.newVariable();
          places.bind(declared.name.first.text, {
            type: declared.type,
            address: variable(address),
          });
          return [address];
        }
        const passed =
          kind === '['
            ? `*${innerType(declared.type)}`
            : kind === '('
              ? `*${declared.type}`
              : declared.type;
        const local = places.newLocal(
          declared.name.first.text,
          passed,
          this.addressTaken.has(declared.name.first.text),
        );
        const slot = 'variable' in local ? local.variable : builder.newVariable();
        if (!('variable' in local) || narrowed(variable(slot), passed).kind !== 'variable')
          places.write(local, variable(slot), undefined);
        if (this.isBuffer(passed)) buffers.add(slot);
        return [slot];
      });
      this.parameterCount = slots.length;
      this.statement(body);
      return slots;
    });
    // Assembly may leave the result in EAX.
    builder.end(
      this.returning(
        this.returnType === 'void' ? undefined : this.assembler.result,
        siteOf(body.last),
      ),
    );
    builder.skipEmptyBlocks();
    // What the body declared ends with it.
    this.scope.declared.clear();
    this.scope.declared.set(name, signature);
    return {
      symbol: address.kind === 'symbol' ? address.name : name,
      name,
      nameSite: siteOf(nameNode.first),
      site: siteOfNode(node),
      body: {
        blocks: builder.blocks,
        variableCount: builder.variableCount,
        parameters,
        buffers: parameters.flatMap((slot, index) => (buffers.has(slot) ? index : [])),
        typed: true,
      },
    };
  }

  /** A `void *` is more often a structure of the driver's, if the function uses any. */
  private isBuffer(type: CType): boolean {
    if (kindOf(type) !== '*') return false;
    return innerType(type) === 'void'
      ? !this.plain.tokens.some(({ text }) => text === '->')
      : 'iu'.includes(kindOf(innerType(type)));
  }

  private findAddressesTaken(node: Node): void {
    const isTaken = node.operator === '.' || (node.operator === '&' && node.type === 'pointer');
    const subject = isTaken ? withoutParentheses(child(node, 'argument')) : undefined;
    if (subject?.type === 'identifier') this.addressTaken.add(subject.first.text);
    const { children } = node;
    for (let index = 0; index < children.length; index++)
      if (children[index].children.length > 0) this.findAddressesTaken(children[index]);
  }

  private returning(value: Expression | undefined, site: Site): Terminator {
    const { interrupt, calleePops } = this.plain;
    if (interrupt) return { op: 'iret', site: siteOf(interrupt) };
    if (calleePops && this.parameterCount > 0)
      return { op: 'return', value, changedRegisters: ['ESP'], site: siteOf(calleePops) };
    return { op: 'return', value, site };
  }

  protected blockValue(node: Node): Operand {
    return this.places.inBlock(() => {
      const last = node.children.at(-1);
      const hasValue = last?.type === 'expression_statement';
      for (const part of hasValue ? node.children.slice(0, -1) : node.children)
        this.statement(part);
      return hasValue ? this.operand(last.children[0]) : NOTHING_KNOWN;
    });
  }

  private label(name: string): number {
    if (!this.labels.has(name)) this.labels.set(name, this.builder.newLabel());
    return this.labels.get(name)!;
  }

  private statement(node: Node | undefined): void {
    if (!node) return;
    const { builder } = this;
    const { temporariesInUse } = builder;
    if (node.flaw)
      builder.emit({
        op: 'opaque',
        reason: 'This is not complete C, so the interrupt flag is not known after it.',
        site: siteOf(node.flaw),
      });
    this.lowerStatement(node);
    if (node.type === 'declaration' && this.plain.cleanups.has(node.last)) {
      const reason =
        'A cleanup function is not followed, so the interrupt flag is not known after this.';
      builder.emit({ op: 'opaque', reason, site: siteOfNode(node) });
    }
    builder.temporariesInUse = temporariesInUse;
  }

  private lowerStatement(node: Node): void {
    const { builder } = this;
    switch (node.type) {
      case 'block':
        return this.places.inBlock(() => node.children.forEach((part) => this.statement(part)));
      case 'expression_statement':
        return node.children.forEach((part) => this.value(part));
      case 'if':
        return this.ifStatement(node);
      case 'while':
      case 'do':
      case 'for':
        return this.places.inBlock(() => this.loop(node));
      case 'switch':
        return this.switchStatement(node);
      case 'case':
        return this.caseStatement(node);
      case 'label':
        return builder.enter(this.label(node.first.text));
      case 'goto':
        return builder.end({
          op: 'jump',
          target: this.label(node.children[0]?.first.text ?? ''),
          site: siteOfNode(node),
        });
      case 'break':
      case 'continue': {
        const target = this.targets[node.type];
        return target === undefined ? undefined : builder.end({ op: 'jump', target });
      }
      case 'return': {
        const value =
          node.children.length > 0
            ? narrowed(this.passed(this.operand(node.children[0])), this.returnType)
            : undefined;
        return builder.end(
          this.returning(this.returnType === 'void' ? undefined : value, siteOfNode(node)),
        );
      }
      default:
        return this.declaration(node);
    }
  }

  private ifStatement(node: Node): void {
    const { builder } = this;
    const [test, alternative] = [child(node, 'condition'), child(node, 'alternative')];
    const [whenTrue, after] = [builder.newBlock(), builder.newBlock()];
    const whenFalse = alternative ? builder.newBlock() : after;
    this.condition(test, whenTrue, whenFalse, siteOf(node.first, test?.last));
    builder.resume(whenTrue);
    this.statement(child(node, 'consequence'));
    if (alternative) {
      builder.end({ op: 'jump', target: after }, whenFalse);
      this.statement(alternative);
    }
    builder.enter(after);
  }

  private loop(node: Node): void {
    const { builder } = this;
    const [test, body] = [child(node, 'condition'), child(node, 'body')];
    const testsFirst = node.type !== 'do';
    const [head, start, next, after] = [
      builder.newLabel(),
      builder.newBlock(),
      builder.newBlock(),
      builder.newBlock(),
    ];
    const site = testsFirst
      ? siteOf(node.first, (child(node, 'parameters') ?? test)?.last)
      : siteOfNode(test ?? node);
    const decide = (again: number): void =>
      test
        ? this.condition(test, again, after, site)
        : builder.end({ op: 'jump', target: again, site });
    this.statement(child(node, 'initializer'));
    builder.enter(head);
    if (testsFirst) decide(start);
    else builder.enter(start);
    builder.resume(start);
    this.within({ break: after, continue: next }, body);
    builder.enter(next);
    this.statement(child(node, 'update'));
    if (testsFirst) builder.end({ op: 'jump', target: head });
    else decide(head);
    builder.resume(after);
  }

  private within(targets: Lowering['targets'], body: Node | undefined): void {
    const outer = this.targets;
    this.targets = { ...outer, ...targets };
    this.statement(body);
    this.targets = outer;
  }

  private switchStatement(node: Node): void {
    const { builder } = this;
    const test = child(node, 'condition');
    const site = siteOf(node.first, test?.last);
    const value = this.value(test);
    const [dispatch, after] = [builder.newBlock(), builder.newBlock()];
    const labels: Switch = { cases: [], others: [] };
    builder.end({ op: 'jump', target: dispatch });
    this.within({ break: after, switch: labels }, child(node, 'body'));
    builder.end({ op: 'jump', target: after }, dispatch);
    for (const { test: matches, target } of labels.others) {
      const rest = builder.newBlock();
      builder.branch(matches(value), target, rest, site);
      builder.resume(rest);
    }
    const { cases } = labels;
    // Code after a switch whose cases all return is its default, so it stays reachable.
    const isComplete = this.coversAll(value, labels) && holdsBreak(node);
    const otherwise = labels.otherwise ?? (isComplete ? cases[cases.length - 1].target : after);
    builder.end({ op: 'switch', value, cases, otherwise, site }, after);
  }

  /** Whether there is a case for each constant of an enumeration, or for each value of `x & 3`. */
  private coversAll(subject: Expression, { cases, firstLabel }: Switch): boolean {
    const mask =
      subject.kind === 'binary' && subject.operator === '&' && subject.right.kind === 'constant'
        ? subject.right.value
        : -1;
    const masked =
      mask > 0 && mask < MOST_CASES_COUNTED
        ? Array.from({ length: mask + 1 }, (_, bits) => bits & mask)
        : undefined;
    const values = masked ?? this.scope.enumerationOf(firstLabel ?? '') ?? [];
    return (
      values.length > 1 && values.every((value) => cases.some((entry) => entry.value === value))
    );
  }

  private caseStatement(node: Node): void {
    const { builder } = this;
    const labels = this.targets.switch;
    const [label, upTo] = node.children;
    const target = builder.newBlock();
    if (labels) labels.firstLabel ??= label?.first.text;
    if (upTo) {
      const [low, high] = [this.value(label), this.value(upTo)];
      labels?.others.push({
        target,
        test: (subject) =>
          operation('&&', operation('>=', subject, low), operation('<=', subject, high)),
      });
    } else if (label) {
      const value = this.value(label);
      if (value.kind === 'constant') labels?.cases.push({ value: value.value, target });
      else labels?.others.push({ target, test: (subject) => operation('==', subject, value) });
    } else if (labels) labels.otherwise = target;
    builder.enter(target);
  }
}
