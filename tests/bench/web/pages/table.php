<html><body><h1>Prices for <?= htmlspecialchars($_GET["shop"] ?? "everyone") ?></h1><table>
<?php for ($row = 1; $row <= 50; $row++) { ?><tr><td><?= $row ?></td><td><?= htmlspecialchars("salt <em>$row</em> & lime") ?></td></tr>
<?php } ?></table></body></html>
