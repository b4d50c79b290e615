import { VOID } from '../../../../../runtime/c/types';
import type { BlockNode, IfNode, LoopNode, StatementNode } from '../../parser/syntax';
import { siteOf } from '../../text/token';
import { branchOn } from '../expressions/conditions';
import type { Context, Enclosing } from '../context';
import { lowerDeclaration } from '../declarations/declarations';
import { lowerForEffects, valueOf } from '../expressions/expressions';
import { lowerReturn } from '../declarations/functions';
import { unknownValue, type Value } from '../values/operand';
import { lowerCase, lowerSwitch } from './switches';

const FLAW_REASON = 'This is not complete C, so the interrupt flag is not known after it.';

export function lowerStatement(context: Context, node: StatementNode): void {
  const { builder } = context;
  const { temporariesInUse } = builder;
  lowerByKind(context, node);
  builder.temporariesInUse = temporariesInUse;
}

function lowerByKind(context: Context, node: StatementNode): void {
  const { builder, labels } = context;
  switch (node.kind) {
    case 'block':
      return context.inBlock(() => lowerStatements(context, node.statements));
    case 'declaration':
      return lowerDeclaration(context, node);
    case 'expression':
      return lowerForEffects(context, node.value);
    case 'if':
      return lowerIf(context, node);
    case 'loop':
      return context.inBlock(() => lowerLoop(context, node));
    case 'switch':
      return lowerSwitch(context, node);
    case 'case':
      return lowerCase(context, node);
    case 'label':
      return builder.enter(labels.blockOf(node.label));
    case 'local labels':
      return node.labels.forEach((label) => labels.declareLocal(label));
    case 'goto': {
      const target = labels.blockOf(node.label);
      return builder.end({ op: 'jump', target, site: siteOf(node.first, node.last) });
    }
    case 'computed goto':
      return labels.jumpTo(valueOf(context, node.target).value, siteOf(node.first, node.last));
    case 'break':
    case 'continue': {
      const target = context.enclosing[node.kind];
      if (target !== undefined) builder.end({ op: 'jump', target });
      if (node.kind === 'break' && context.enclosing.switch)
        context.enclosing.switch.hasBreak = true;
      return;
    }
    case 'return':
      return lowerReturn(context, node);
    case 'flawed':
      builder.emit({ op: 'opaque', reason: FLAW_REASON, site: siteOf(node.at) });
      return lowerByKind(context, node.statement);
  }
}

export function lowerStatements(context: Context, statements: readonly StatementNode[]): void {
  for (const statement of statements) lowerStatement(context, statement);
}

/** Lowers the body of a loop or a switch. */
export function lowerInside(context: Context, enclosing: Enclosing, body: StatementNode): void {
  const outer = context.enclosing;
  context.enclosing = { ...outer, ...enclosing };
  lowerStatement(context, body);
  context.enclosing = outer;
}

/** GNU's `({ ... })`, whose value is that of its last statement. */
export function lowerStatementExpression(context: Context, { statements }: BlockNode): Value {
  return context.inBlock(() => {
    const last = statements.at(-1);
    if (last?.kind !== 'expression') {
      lowerStatements(context, statements);
      return unknownValue(VOID);
    }
    lowerStatements(context, statements.slice(0, -1));
    return valueOf(context, last.value);
  });
}

function lowerIf(context: Context, node: IfNode): void {
  const { builder } = context;
  const whenTrue = builder.newBlock();
  const after = builder.newBlock();
  const whenFalse = node.whenFalse ? builder.newBlock() : after;
  branchOn(context, node.test, whenTrue, whenFalse, siteOf(node.head.first, node.head.last));
  builder.resume(whenTrue);
  lowerStatement(context, node.whenTrue);
  if (node.whenFalse) {
    builder.end({ op: 'jump', target: after }, whenFalse);
    lowerStatement(context, node.whenFalse);
  }
  builder.enter(after);
}

function lowerLoop(context: Context, node: LoopNode): void {
  const { builder } = context;
  const site = siteOf(node.head.first, node.head.last);
  const head = builder.newLabel();
  const body = builder.newBlock();
  const step = builder.newBlock();
  const after = builder.newBlock();
  const test = (goOn: number): void => {
    if (node.test) branchOn(context, node.test, goOn, after, site);
    else builder.end({ op: 'jump', target: goOn, site });
  };

  if (node.start) lowerStatement(context, node.start);
  builder.enter(head);
  if (node.testsFirst) test(body);
  else builder.enter(body);
  builder.resume(body);
  lowerInside(context, { break: after, continue: step }, node.body);
  builder.enter(step);
  if (node.step) lowerForEffects(context, node.step);
  if (node.testsFirst) builder.end({ op: 'jump', target: head });
  else test(head);
  builder.resume(after);
}
