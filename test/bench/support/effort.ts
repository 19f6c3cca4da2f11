// How long a benchmark runs. Each part states its full counts, and these options shrink or grow them together.
import { type Command, InvalidArgumentError, Option } from "commander";

export interface Effort {
  /** The measured turns that each system gets. */
  rounds: number;
  /** Multiplies every count of reviews or Pods. */
  scale: number;
}

function positiveNumber(text: string): number {
  if (!(Number(text) > 0 && Number.isFinite(Number(text))))
    throw new InvalidArgumentError("Expected a number above 0.");
  return Number(text);
}

export function addEffortOptions(command: Command): Command {
  return command
    .option("--rounds <count>", "measured turns for each system", (text) => Math.ceil(positiveNumber(text)), 5)
    .option("--scale <factor>", "multiplies every count of reviews or Pods", positiveNumber, 1)
    .addOption(new Option("--quick", "for tuning: --rounds 3 --scale 0.2").implies({ rounds: 3, scale: 0.2 }));
}

export const scaled = (count: number, { scale }: Effort) => Math.ceil(count * scale);
