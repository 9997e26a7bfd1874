/** The protocols that a server can speak on its socket. */
import { FastcgiReader } from "./fastcgi/reader.ts";
import { FastcgiSink } from "./fastcgi/sink.ts";
import { FrontReader, FrontSink } from "./front.ts";
import { HttpReader } from "./http/reader.ts";
import { HttpSink } from "./http/sink.ts";
import type { Protocol } from "./protocol.ts";

export type PublicLauncher = "http" | "fastcgi";
/**
 * An "embedded" server gets the HTTP requests of a program's handler, in FastCGI's records. A "cgi"
 * server lingers behind CGI.
 */
export type ServerLauncher = PublicLauncher | "embedded" | "cgi";

export const PROTOCOLS: Readonly<Record<ServerLauncher, Protocol>> = {
  http: { Reader: HttpReader, Sink: HttpSink },
  fastcgi: { Reader: FastcgiReader, Sink: FastcgiSink },
  embedded: { Reader: FastcgiReader, Sink: FastcgiSink },
  cgi: { Reader: FrontReader, Sink: FrontSink },
};
