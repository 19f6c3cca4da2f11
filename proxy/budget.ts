/** A cap on how much of something is in use at once. */
export class Budget {
  readonly limit: number;
  used = 0;

  constructor(limit: number) {
    this.limit = limit;
  }

  /** Takes `amount` if that leaves at least `reserve` for others. */
  take(amount: number, reserve = 0): boolean {
    if (this.used + amount + reserve > this.limit) return false;
    this.used += amount;
    return true;
  }

  give(amount: number): void {
    this.used -= amount;
  }
}
