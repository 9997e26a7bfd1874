/** The head of a response as RFC 3875 has it, for CGI and FastCGI. */
import type { ResponseHead } from "../../web/exchange.ts";

export function cgiHead({ status, reason, headers }: ResponseHead): string {
  let text = `Status: ${status} ${reason}\r\n`;
  for (const header of headers) text += `${header[0]}: ${header[1]}\r\n`;
  return text + "\r\n";
}
