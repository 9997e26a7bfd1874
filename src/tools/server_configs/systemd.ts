/** A systemd service that runs `moongate fastcgi`. */
import type { Settings } from "../../gateway/settings/settings.ts";
import { sandboxSettings } from "./sandbox.ts";
import { type Deployment, formatAddress, lines, patience, quoted } from "./deployment.ts";

/** These take nothing from a site that runs as an ordinary user. */
const FOR_ANY_SITE = [
  "NoNewPrivileges=yes",
  "CapabilityBoundingSet=",
  "PrivateTmp=yes",
  "ProtectClock=yes",
  "ProtectControlGroups=yes",
  "ProtectHostname=yes",
  "ProtectKernelLogs=yes",
  "ProtectKernelModules=yes",
  "ProtectKernelTunables=yes",
  "LockPersonality=yes",
  "RestrictRealtime=yes",
];

/** V8 writes the code that it runs, which rules out MemoryDenyWriteExecute. */
const FOR_SANDBOX = [
  "PrivateDevices=yes",
  "ProtectProc=invisible",
  "ProtectSystem=full",
  "RestrictAddressFamilies=AF_UNIX AF_INET AF_INET6",
  "RestrictNamespaces=yes",
  "RestrictSUIDSGID=yes",
  "SystemCallArchitectures=native",
  "SystemCallFilter=@system-service pkey_alloc pkey_free pkey_mprotect",
  "SystemCallFilter=landlock_create_ruleset landlock_add_rule landlock_restrict_self",
  "SystemCallErrorNumber=EPERM",
];

/** What ProtectSystem=full makes read-only. */
const SYSTEM_FOLDER = /^\/(usr|etc|boot|efi)(\/|$)/;

function sandboxFlags(settings: Settings): string {
  return sandboxSettings(settings).flatMap(([name, values]) => {
    const flag = ` --${name.replaceAll("_", "-")}`;
    return values === true ? flag : values.map((value) => `${flag} ${quoted(value)}`);
  }).join("");
}

function sandboxHardening(writable: readonly string[]): string[] {
  const exceptions = writable.filter((path) => SYSTEM_FOLDER.test(path));
  return [...FOR_SANDBOX, ...exceptions.map((path) => `ReadWritePaths=${quoted(path)}`)];
}

export function systemdConfig({ settings, writable, program, backend }: Deployment): string {
  if (backend === undefined) throw new Error("CGI needs no service: leave out --cgi");
  const { root, configFile } = settings;
  const config = configFile === undefined || configFile === `${root}/moongate.lua`
    ? ""
    : ` --config ${quoted(configFile)}`;
  const flags = config + sandboxFlags(settings);
  const listen = quoted(formatAddress(backend));
  const runtimeFolder = /^"unix:\/run\/([\w.-]+)\//.exec(listen)?.[1];
  return lines(
    "# Save as /etc/systemd/system/moongate.service, then: systemctl enable --now moongate",
    "[Unit]",
    "Description=Moongate FastCGI gateway",
    "After=network.target",
    "",
    "[Service]",
    `ExecStart=${quoted(program)} fastcgi --root ${quoted(root)} --listen ${listen}${flags}`,
    "ExecReload=/bin/kill -HUP $MAINPID",
    "# The supervisor alone gets SIGTERM, and lets its workers finish their requests.",
    "KillMode=mixed",
    `TimeoutStopSec=${patience(settings)}`,
    "Restart=on-failure",
    "# The supervisor replaces a worker that the kernel kills for memory.",
    "OOMPolicy=continue",
    "LimitNOFILE=65536",
    "User=www-data",
    "Group=www-data",
    runtimeFolder && `RuntimeDirectory=${runtimeFolder}`,
    "CacheDirectory=moongate",
    "StateDirectory=moongate",
    "Environment=XDG_STATE_HOME=/var/lib",
    FOR_ANY_SITE,
    settings.sandbox && sandboxHardening(writable),
    "",
    "[Install]",
    "WantedBy=multi-user.target",
  );
}
