interface Group {
  isActive: boolean;
  /** A branch has been chosen, or the whole group is in skipped text. */
  isSettled: boolean;
}

/** The `#if` groups that are open in one file. */
export class ConditionalGroups {
  private readonly open: Group[] = [];

  /** Whether the text here is compiled. */
  get isActive(): boolean {
    return this.open.at(-1)?.isActive ?? true;
  }

  /** `holds` is asked only if the answer matters. */
  begin(holds: () => boolean): void {
    this.open.push({ isActive: false, isSettled: !this.isActive });
    this.nextBranch(holds);
  }

  nextBranch(holds: () => boolean): void {
    const group = this.open.at(-1);
    if (!group) return;
    group.isActive = !group.isSettled && holds();
    group.isSettled ||= group.isActive;
  }

  end(): void {
    this.open.pop();
  }
}
