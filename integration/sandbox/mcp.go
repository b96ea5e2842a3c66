package sandbox

import (
	"encoding/json"
	"net/http"
)

// MCPPath is a managed MCP server, whose one tool says who calls it.
const MCPPath = "/api/2.0/mcp/functions/main/default"

// serveMCP speaks the Streamable HTTP transport, with JSON replies and no session.
func serveMCP(w http.ResponseWriter, c call) {
	var request struct {
		ID     json.RawMessage
		Method string
		Params struct{ ProtocolVersion string }
	}
	if c.Method != http.MethodPost || json.NewDecoder(c.Body).Decode(&request) != nil {
		w.WriteHeader(http.StatusMethodNotAllowed)
		return
	}
	answer := object{"jsonrpc": "2.0", "id": request.ID}
	switch request.Method {
	case "initialize":
		answer["result"] = object{"protocolVersion": request.Params.ProtocolVersion, "capabilities": object{"tools": object{}}, "serverInfo": object{"name": "sandbox", "version": "1"}}
	case "tools/list":
		answer["result"] = object{"tools": []object{{"name": "whoami", "inputSchema": object{"type": "object"}}}}
	case "tools/call":
		answer["result"] = object{"content": []object{{"type": "text", "text": c.caller.name}}}
	default:
		answer["error"] = object{"code": -32601, "message": "Method not found"}
	}
	if request.ID == nil {
		w.WriteHeader(http.StatusAccepted)
		return
	}
	reply(w, answer)
}

// AddLoopbackWorkspace serves one over plain http, for a program that is told of no proxy and no CA.
func (s *Sandbox) AddLoopbackWorkspace() (*Workspace, error) {
	address, err := s.listen(s.observe(http.HandlerFunc(s.route)), nil)
	if err != nil {
		return nil, err
	}
	return s.addWorkspace(&Workspace{Host: address, ID: "9000000000000001", plain: true}, true), nil
}
