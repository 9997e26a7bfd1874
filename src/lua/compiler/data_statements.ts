/**
 * Reads the statements that serialisers write around data: assignments and calls, with no branch,
 * loop or function. Each part keeps the line that the compiler would give its instruction.
 */
import { Op } from "../runtime/prototype.ts";
import { Computed, type Datum, MAX_LOCALS, NOT_DATA, Reader, type Use } from "./data_syntax.ts";
import type { Scanner, Token } from "./scanner.ts";

/** A longer chain of fields and calls goes to the compiler. */
const MAX_SUFFIXES = 50;

export class Variable extends Computed {
  constructor(readonly register: number) {
    super();
  }
}

/** With no `table`, it is a global. */
export class Field extends Computed {
  constructor(readonly table: Computed | undefined, readonly key: Datum, public line: number) {
    super();
  }
}

export class Call extends Computed {
  constructor(readonly callee: Computed, readonly args: readonly Datum[], readonly line: number) {
    super();
  }
}

/** The operators with which infinities and NaN are written: `-math.huge`, `1/0`. */
export class Operation extends Computed {
  constructor(readonly op: Op, readonly left: Datum, readonly right: Datum, readonly line: number) {
    super();
  }
}

export type Statement =
  | { readonly kind: "call" | "return" | "end"; readonly value?: Datum }
  | { readonly kind: "local"; readonly value: Datum; readonly name: string }
  | { readonly kind: "assign"; readonly value: Datum; readonly target: Field };

export class StatementReader extends Reader {
  /** That of the latest token to be taken. */
  line = 1;

  /** `isModern` says that a call has the line of its function's name, and not of its arguments. */
  constructor(scanner: Scanner, use: Use, private readonly isModern: boolean) {
    super(scanner, use);
    this.advance();
  }

  /** Nothing if the next statement is of any other kind, or has an error. */
  statement(): Statement | undefined {
    const statement = this.statementFrom(this.advance());
    if (statement === undefined || statement.value === NOT_DATA) return undefined;
    if (statement.kind === "local") this.locals.push(statement.name);
    return statement;
  }

  /** Moves past what follows a statement. False if more follows a `return`. */
  finish({ kind }: Statement): boolean {
    this.skip(";");
    return kind !== "return" || this.token.kind === "<eof>";
  }

  protected override advance(): Token {
    this.line = this.scanner.line;
    return super.advance();
  }

  protected override datum(token: Token, nesting: number): Datum {
    if (token.kind === "<name>") return this.suffixed(token, nesting);
    const { line } = this;
    if (token.kind === "-" && this.token.kind === "<name>") {
      return this.operation(Op.UNM, this.suffixed(this.advance(), nesting), 0, line);
    }
    const datum = super.datum(token, nesting);
    if ((token.kind !== "<number>" && token.kind !== "-") || !this.skip("/")) return datum;
    const { kind, value } = this.advance();
    return kind === "<number>" ? this.operation(Op.DIV, datum, value, line) : NOT_DATA;
  }

  /** In a constructor, the compiler looks one token beyond a name before it takes the name. */
  protected override listItem(first: Token, nesting: number): Datum {
    if (first.kind === "<name>") this.line = this.scanner.line;
    return this.item(first, nesting);
  }

  /** The compiler reads an item's last field only after the token that ends the item. */
  private item(first: Token, nesting: number): Datum {
    const item = this.datum(first, nesting);
    if (item instanceof Field) item.line = this.scanner.line;
    return item;
  }

  private statementFrom(first: Token): Statement | undefined {
    if (first.kind === "<eof>") return { kind: "end" };
    if (first.kind === "return") {
      const value = this.datum(this.advance(), 0);
      return value instanceof Call ? undefined : { kind: "return", value };
    }
    if (first.kind === "local") {
      const { kind, text: name } = this.advance();
      const isAllowed = kind === "<name>" && name !== "_ENV" && this.locals.length < MAX_LOCALS;
      if (!isAllowed || !this.skip("=")) return undefined;
      return { kind: "local", value: this.datum(this.advance(), 0), name };
    }
    const target = first.kind === "<name>" ? this.suffixed(first, 0) : NOT_DATA;
    if (target instanceof Call) return { kind: "call", value: target };
    if (!(target instanceof Field) || !this.skip("=")) return undefined;
    return { kind: "assign", value: this.datum(this.advance(), 0), target };
  }

  /** Versions differ on the line of an operator that spans lines. */
  private operation(op: Op, left: Datum, right: Datum, line: number): Datum {
    const isPlain = left !== NOT_DATA && line === this.line;
    return isPlain ? new Operation(op, left, right, line) : NOT_DATA;
  }

  private suffixed({ text: name }: Token, nesting: number): Computed {
    if (name === "_ENV" || nesting >= MAX_SUFFIXES) return NOT_DATA;
    const { line } = this;
    const register = this.locals.lastIndexOf(name);
    let subject: Computed = register < 0
      ? new Field(undefined, name, line)
      : new Variable(register);
    for (let count = 0; count < MAX_SUFFIXES && subject !== NOT_DATA; count++) {
      const { kind } = this.token;
      if (kind === "." || kind === "[") subject = this.field(subject, nesting + 1);
      else if (kind === "(" || kind === "{" || kind === "<string>") {
        subject = this.call(subject, line, nesting + 1);
      } else return subject;
    }
    return NOT_DATA;
  }

  private field(table: Computed, nesting: number): Computed {
    if (this.advance().kind === ".") {
      const { kind, text } = this.advance();
      return kind === "<name>" ? new Field(table, text, this.line) : NOT_DATA;
    }
    const key = this.datum(this.advance(), nesting);
    return key !== NOT_DATA && this.skip("]") ? new Field(table, key, this.line) : NOT_DATA;
  }

  private call(callee: Computed, firstLine: number, nesting: number): Computed {
    // Lua 5.1 refuses a parenthesis that starts a line.
    if (this.token.kind === "(" && this.scanner.line !== this.line) return NOT_DATA;
    const opening = this.advance();
    const line = this.isModern ? firstLine : this.line;
    const args = opening.kind === "(" ? this.list(nesting) : [super.datum(opening, nesting)];
    return args.includes(NOT_DATA) ? NOT_DATA : new Call(callee, args, line);
  }

  private list(nesting: number): Datum[] {
    const items: Datum[] = [];
    if (this.skip(")")) return items;
    do {
      const item = this.item(this.advance(), nesting);
      if (item === NOT_DATA) return [item];
      items.push(item);
    } while (this.skip(","));
    return this.skip(")") ? items : [NOT_DATA];
  }
}
