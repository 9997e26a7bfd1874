local session = require "cgilua.session"
session.open()
session.data.visits = (session.data.visits or 0) + 1
cgilua.put(session.data.visits)
session.close()
