// Today's commands as a schema, so that the check for CRDs serves for them too.
import { type Argument, Command, type Option } from 'commander';
import type { Schema } from '../../src/cim/fields.ts';
import { asStored } from '../../src/kube/objects.ts';

/** Each program parses its arguments as it is imported, so it is caught at that point. */
async function loadPrograms(): Promise<Command[]> {
  const programs: Command[] = [];
  const parseAsync = Reflect.get(Command.prototype, 'parseAsync');
  Command.prototype.parseAsync = async function (this: Command) {
    programs.push(this);
    return this;
  };
  try {
    await import('../../src/cli/main.ts');
    await import('../../src/cli/kubectl-cim.ts');
  } finally {
    Command.prototype.parseAsync = parseAsync;
  }
  return programs;
}

function valueOf({ variadic, argChoices, defaultValue }: Option | Argument, takesValue = true): Schema {
  return { type: variadic ? 'array' : takesValue ? 'string' : 'boolean', enum: argChoices, default: defaultValue };
}

function schemaOf({ options, registeredArguments, commands }: Command): Schema {
  const flags = options.flatMap((option) =>
    [option.long, option.short].flatMap((name) =>
      name ? [[name, valueOf(option, !option.isBoolean() && !option.negate)]] : [],
    ),
  );
  const places = registeredArguments.map((argument, i) => [`argument ${i + 1}`, valueOf(argument)]);
  const required = [
    ...options.flatMap(({ mandatory, long }) => (mandatory && long ? long : [])),
    ...registeredArguments.flatMap((argument, i) => (argument.required ? `argument ${i + 1}` : [])),
  ];
  return { required, properties: { ...Object.fromEntries([...flags, ...places]), ...byName(commands) } };
}

function byName(commands: readonly Command[]): Record<string, Schema> {
  return Object.fromEntries(
    commands.flatMap((command) => [command.name(), ...command.aliases()].map((name) => [name, schemaOf(command)])),
  );
}

export const COMMANDS_TODAY: Schema = asStored({ properties: byName(await loadPrograms()) });
