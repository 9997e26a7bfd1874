<% local url = "http://" .. cgilua.servervariable("HTTP_HOST") .. "/constant.lp"
cgilua.put((assert(require("socket.http").request(url)))) %>
