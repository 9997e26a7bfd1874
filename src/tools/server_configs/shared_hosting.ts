/** For a host that offers only `.htaccess` and CGI: the rules, and the program that they start. */
import { allButAssets, cacheHeader, COMPRESSION, NOT_AN_ASSET, section } from "./apache.ts";
import { type Deployment, lines, quoted, sendsAssets } from "./deployment.ts";
import { lingering, variablesFor } from "./passed_settings.ts";

const STARTER = "moongate.cgi";

export function htaccessConfig({ settings, baseUrl }: Deployment): string {
  const handler = "SetHandler moongate";
  // Apache may have asked for a password for an asset, so no cache but the browser's may keep it.
  const cache = cacheHeader(settings, "private, ");
  const starter = quoted(`${settings.root}/${STARTER}`);
  const url = `${baseUrl}/${STARTER}`;
  return lines(
    `# Add to ${
      quoted(`${settings.root}/.htaccess`)
    }, then save what \`moongate config cgi\` prints`,
    `# as ${starter}, and: chmod 755 ${starter}`,
    "Options +ExecCGI",
    "DirectoryIndex disabled",
    "CGIPassAuth On",
    `Action moongate ${url} virtual`,
    sendsAssets(settings)
      ? allButAssets(handler, [...NOT_AN_ASSET, "-L %{REQUEST_FILENAME}"], cache)
      : section("If", "true", handler),
    section(
      "If",
      `"%{REQUEST_URI} =~ m;^${url.replaceAll(".", "[.]")}(/|$);"`,
      "SetHandler cgi-script",
    ),
    COMPRESSION,
  );
}

/** The variables are set here because suEXEC drops those that an `.htaccess` file sets. */
export function starterScript(deployment: Deployment): string {
  return lines(
    "#!/bin/sh",
    `# Save as ${STARTER} in the site's root, with mode 755.`,
    variablesFor(deployment).map(([name, value]) => `export ${name}=${quoted(value)}`),
    lingering(deployment, (name, value) => `export ${name}=${value}`),
    `exec ${quoted(deployment.program)} cgi`,
  );
}
