package sandbox

import (
	"crypto/rand"
	"encoding/binary"
	"io"
	"maps"
	"net/http"
	"slices"
)

// WarehousePath is the http_path of every workspace's SQL warehouse.
const WarehousePath = "/sql/1.0/warehouses/abc123"

// value is one of Thrift's binary protocol, with its type's number.
type value struct {
	kind byte
	data []byte
}

// fields is a structure, by the numbers of TCLIService.thrift.
type fields map[uint16]value

func thriftBool(is bool) value {
	if is {
		return value{2, []byte{1}}
	}
	return value{2, []byte{0}}
}

func thriftInt(n int) value { return value{8, binary.BigEndian.AppendUint32(nil, uint32(n))} }

func thriftText(text string) value { return value{11, append(thriftInt(len(text)).data, text...)} }

func thriftUUID() value {
	id := make([]byte, 16)
	_, _ = rand.Read(id)
	// The version and the variant, which the Node.js driver checks.
	id[6], id[8] = id[6]&0x0f|0x40, id[8]&0x3f|0x80
	return thriftText(string(id))
}

func thriftList(kind byte, items ...value) value {
	data := append([]byte{kind}, thriftInt(len(items)).data...)
	for _, item := range items {
		data = append(data, item.data...)
	}
	return value{15, data}
}

const structKind = 12

func (f fields) value() value {
	var data []byte
	for _, number := range slices.Sorted(maps.Keys(f)) {
		data = append(binary.BigEndian.AppendUint16(append(data, f[number].kind), number), f[number].data...)
	}
	return value{structKind, append(data, 0)}
}

// serveWarehouse answers every statement with one row, which holds the caller's name.
func serveWarehouse(w http.ResponseWriter, c call) {
	const finished, stringType, columnBased, protocolV7, spark = 2, 7, 1, 0xA507, 0x500
	request, _ := io.ReadAll(c.Body)
	if len(request) < 12 || int(binary.BigEndian.Uint32(request[4:])) > len(request)-12 {
		badParameter(w, "This is not a Thrift message.")
		return
	}
	end := 8 + binary.BigEndian.Uint32(request[4:])
	success := fields{1: thriftInt(0)}.value()
	id := fields{1: thriftUUID(), 2: thriftUUID()}.value()
	answer := fields{1: success}
	switch string(request[8:end]) {
	case "OpenSession":
		answer[2], answer[3], answer[spark+5] = thriftInt(protocolV7), fields{1: id}.value(), thriftBool(true)
	case "ExecuteStatement":
		kind := fields{1: thriftList(structKind, fields{1: fields{1: thriftInt(stringType)}.value()}.value())}.value()
		schema := fields{1: thriftList(structKind, fields{1: thriftText("name"), 2: kind, 3: thriftInt(1)}.value())}.value()
		metadata := fields{1: success, 2: schema, spark + 1: thriftInt(columnBased)}.value()
		column := fields{7: fields{1: thriftList(11, thriftText(c.caller.name)), 2: thriftText("\x00")}.value()}.value()
		rows := fields{1: {10, make([]byte, 8)}, 2: thriftList(structKind), 3: thriftList(structKind, column)}.value()
		answer[2] = fields{1: id, 2: thriftInt(0), 3: thriftBool(true)}.value()
		answer[spark+1] = fields{
			1: fields{1: success, 2: thriftInt(finished)}.value(), 2: metadata,
			3: fields{1: success, 2: thriftBool(false), 3: rows, spark + 1: metadata}.value(), 4: fields{1: success}.value(),
		}.value()
	}
	w.Header().Set("Content-Type", "application/x-thrift")
	// A reply repeats the call's name and its number.
	_, _ = w.Write(slices.Concat([]byte{0x80, 1, 0, 2}, request[4:end+4], fields{0: answer.value()}.value().data))
}
