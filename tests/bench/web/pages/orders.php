<?php $note = str_repeat("Packed by hand, and sent with the morning boat. ", 4);
?><html><body><table>
<?php for ($row = 1; $row <= 50; $row++) {
  printf("<tr><td>%d</td><td>%.2f</td><td>%s</td></tr>\n", $row, $row * 1.37,
    htmlspecialchars("$note<b>$row</b> & more"));
} ?></table></body></html>
