/** A systemd service that runs `moongate fastcgi`. */
import { type Deployment, formatAddress, lines, patience, quoted } from "./deployment.ts";

export function systemdConfig({ settings, program, backend }: Deployment): string {
  if (backend === undefined) throw new Error("CGI needs no service: leave out --cgi");
  const { root, configFile } = settings;
  const config = configFile === undefined || configFile === `${root}/moongate.lua`
    ? ""
    : ` --config ${quoted(configFile)}`;
  const listen = quoted(formatAddress(backend));
  const runtimeFolder = /^"unix:\/run\/([\w.-]+)\//.exec(listen)?.[1];
  return lines(
    "# Save as /etc/systemd/system/moongate.service, then: systemctl enable --now moongate",
    "[Unit]",
    "Description=Moongate FastCGI gateway",
    "After=network.target",
    "",
    "[Service]",
    `ExecStart=${quoted(program)} fastcgi --root ${quoted(root)} --listen ${listen}${config}`,
    "ExecReload=/bin/kill -HUP $MAINPID",
    "# The supervisor alone gets SIGTERM, and lets its workers finish their requests.",
    "KillMode=mixed",
    `TimeoutStopSec=${patience(settings)}`,
    "Restart=on-failure",
    "LimitNOFILE=65536",
    "User=www-data",
    "Group=www-data",
    runtimeFolder && `RuntimeDirectory=${runtimeFolder}`,
    "CacheDirectory=moongate",
    "StateDirectory=moongate",
    "Environment=XDG_STATE_HOME=/var/lib",
    "NoNewPrivileges=yes",
    "PrivateTmp=yes",
    "",
    "[Install]",
    "WantedBy=multi-user.target",
  );
}
