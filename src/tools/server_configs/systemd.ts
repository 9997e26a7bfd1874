/** A systemd service that runs `moongate fastcgi`, or `moongate serve`. */
import { UsageError } from "../../system/usage_error.ts";
import { type Deployment, formatAddress, lines, quoted, stopTimeout } from "./deployment.ts";
import { flagsFor } from "./passed_settings.ts";
import { stateFolderOf, stateHomeOf, WEB_USER } from "./service.ts";

/** Neither implies NoNewPrivileges, which would stop a set-user-ID or set-group-ID `sendmail`. */
const FOR_ANY_SITE = ["PrivateTmp=yes", "ProtectControlGroups=yes"];

/** V8 writes the code that it runs, which rules out MemoryDenyWriteExecute. */
const FOR_SANDBOX = [
  "# In the sandbox, no program gains privileges. So sendmail cannot work: send mail by SMTP.",
  "NoNewPrivileges=yes",
  "CapabilityBoundingSet=",
  "LockPersonality=yes",
  "PrivateDevices=yes",
  "ProtectClock=yes",
  "ProtectHostname=yes",
  "ProtectKernelLogs=yes",
  "ProtectKernelModules=yes",
  "ProtectKernelTunables=yes",
  "ProtectProc=invisible",
  "ProtectSystem=full",
  "RestrictAddressFamilies=AF_UNIX AF_INET AF_INET6",
  "RestrictNamespaces=yes",
  "RestrictRealtime=yes",
  "RestrictSUIDSGID=yes",
  "SystemCallArchitectures=native",
  "SystemCallFilter=@system-service pkey_alloc pkey_free pkey_mprotect",
  "SystemCallFilter=landlock_create_ruleset landlock_add_rule landlock_restrict_self",
  "SystemCallErrorNumber=EPERM",
];

/** What ProtectSystem=full makes read-only. */
const SYSTEM_FOLDER = /^\/(usr|etc|boot|efi)(\/|$)/;

function sandboxHardening(writable: readonly string[]): string[] {
  const exceptions = writable.filter((path) => SYSTEM_FOLDER.test(path));
  return [...FOR_SANDBOX, ...exceptions.map((path) => `ReadWritePaths=${quoted(path)}`)];
}

function instructions({ settings, service }: Deployment): string {
  const { name, user } = service;
  return lines(
    `# Save as /etc/systemd/system/${name}.service, then:`,
    user === name && `#   useradd --system --user-group --home ${stateFolderOf(service)} ${user}`,
    user !== WEB_USER && `#   usermod --append --groups ${user} ${WEB_USER}`,
    // The slash makes `chown` follow a root that is a link to a release.
    !settings.readOnly && `#   chown -R ${user}: ${quoted(`${settings.root}/`)}`,
    `#   systemctl enable --now ${name}`,
  );
}

export function systemdConfig(deployment: Deployment): string {
  const { settings, writable, program, backend, proxies, service } = deployment;
  if (backend === undefined) throw new UsageError("CGI needs no service: leave out --cgi");
  const listen = quoted(formatAddress(backend));
  const runtimeFolder = /^"unix:\/run\/([\w.-]+)\//.exec(listen)?.[1];
  const command = `${quoted(program)} ${proxies ? "serve" : "fastcgi"}`;
  return lines(
    instructions(deployment),
    "[Unit]",
    `Description=Moongate for ${deployment.serverName ?? settings.root}`,
    "After=network.target",
    "",
    "[Service]",
    `ExecStart=${command} --root ${quoted(settings.root)} --listen ${listen}${
      flagsFor(deployment)
    }`,
    "ExecReload=/bin/kill -HUP $MAINPID",
    "# The supervisor alone gets SIGTERM, and lets its workers finish their requests.",
    "KillMode=mixed",
    `TimeoutStopSec=${stopTimeout(settings)}`,
    "Restart=on-failure",
    "# The supervisor replaces a worker that the kernel kills for memory.",
    "OOMPolicy=continue",
    "LimitNOFILE=65536",
    `User=${service.user}`,
    `Group=${service.user}`,
    runtimeFolder && `RuntimeDirectory=${runtimeFolder}`,
    `CacheDirectory=${service.name}`,
    `StateDirectory=${service.name}`,
    "StateDirectoryMode=0700",
    `Environment=XDG_STATE_HOME=${stateHomeOf(service)}`,
    FOR_ANY_SITE,
    settings.sandbox && sandboxHardening(writable),
    "",
    "[Install]",
    "WantedBy=multi-user.target",
  );
}
