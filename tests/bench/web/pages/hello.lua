function handle(r)
  r.content_type = "text/plain"
  r:puts("hello")
  return apache2.OK
end
