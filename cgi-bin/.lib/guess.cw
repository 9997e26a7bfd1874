<?lua
local tries, problem, found = ...
local site = require "site"
res.headers["Content-Type"] = "text/html; charset=utf-8"
res.headers["Cache-Control"] = "no-store"
?><?= site.header("/guess", "Guess") ?>
<article>
  <p class="kind">Xavante</p>
<?lua if found then ?>
  <h1>Yes, it was <?= found ?></h1>
  <p class="lead">Your coroutine has ended. <a href="/guess/play">Start a new one.</a></p>
<?lua else ?>
  <h1>Guess my number</h1>
  <p class="lead">It is between 1 and 100, and waits in a local variable of your own coroutine.</p>
  <?= site.problem(problem) ?>
  <form class="panel" action="/guess/play">
    <label>Your guess <input name="number" inputmode="numeric" autocomplete="off" autofocus required></label>
    <button>Try it</button>
  </form>
<?lua end ?>
<?lua if next(tries) then ?>
  <section class="panel">
  <?lua for number = 1, 100 do if tries[number] then ?>
    <p><strong><?= number ?></strong> is <?= tries[number] ?>.</p>
  <?lua end end ?>
  </section>
<?lua end ?>
</article>
<?= site.footer(".lib/guess.lua") ?>
