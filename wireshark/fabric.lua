-- Wireshark dissector for the FABRIC trailer and the native beacon; see docs/wire-format.md.
--
--   tshark -X lua_script:fabric.lua -r capture.pcap -Y fabric

local ETHERTYPE_NATIVE = 0x88b5
local ETHERTYPE_GEONETWORKING = 0x8947
local ETHERTYPE_WSMP = 0x88dc
local TRAILER_BYTES = 20
local CHECKED_BYTES = 16
local MAGIC = 0xfab1
local FCS_BYTES = 4
local BODY_TAG = 0x464201
local BODY_HEADER_BYTES = 18
local UNAVAILABLE = 0xffff
local SCHEME_BUSY = 2

local fabric = Proto("fabric", "FABRIC congestion control")
local on_message = Proto("fabric_geonw", "FABRIC trailer after GeoNetworking or WSMP")

local fields = {
    latitude = ProtoField.double("fabric.latitude", "Latitude (degrees)"),
    longitude = ProtoField.double("fabric.longitude", "Longitude (degrees)"),
    speed = ProtoField.double("fabric.speed_mps", "Speed (m/s)"),
    heading = ProtoField.double("fabric.heading_deg", "Heading (degrees)"),
    payload = ProtoField.bytes("fabric.payload", "Application payload"),
    body = ProtoField.bytes("fabric.body", "Body of unknown layout"),
    record = ProtoField.uint8("fabric.record", "Extension record", base.DEC, { "Fleet key" }),
    value = ProtoField.bytes("fabric.record_value", "Value"),
    price = ProtoField.float("fabric.price", "Price"),
    rate = ProtoField.float("fabric.granted_rate_hz", "Granted rate (beacons/s)"),
    busy = ProtoField.float("fabric.busy_ratio", "Local busy ratio"),
    one_hop_busy = ProtoField.float("fabric.one_hop_busy_ratio", "Highest one-hop busy ratio"),
    pressure = ProtoField.double("fabric.pressure", "Pressure"),
    sequence = ProtoField.uint16("fabric.sequence", "Sequence number"),
    airtime = ProtoField.uint16("fabric.airtime_us", "Mean airtime (µs)"),
    scheme = ProtoField.uint8("fabric.scheme", "Scheme", base.DEC, { "Prices", "Busy ratios" }),
    extension = ProtoField.uint8("fabric.extension_length", "Extension length"),
    crc = ProtoField.uint16("fabric.crc", "CRC", base.HEX),
}
fabric.fields = fields

local malformed =
    ProtoExpert.new("fabric.malformed", "Malformed", expert.group.MALFORMED, expert.severity.WARN)
fabric.experts = { malformed }

local ethertypes = { Field.new("eth.type"), Field.new("llc.type"), Field.new("sll.etype") }

-- CRC-16/IBM-3740.
local function crc16(range)
    local bytes, crc = range:bytes(), 0xffff
    for at = 0, bytes:len() - 1 do
        crc = bit.bxor(crc, bytes:get_index(at) * 256)
        for _ = 1, 8 do
            crc = bit.bxor(crc * 2, crc >= 0x8000 and 0x11021 or 0)
        end
    end
    return crc
end

-- The trailer that ends at `stop`, if a sound one does.
local function trailer_before(tvb, stop)
    if stop < TRAILER_BYTES then
        return nil
    end
    local trailer = tvb(stop - TRAILER_BYTES, TRAILER_BYTES)
    local sound = trailer(18, 2):uint() == MAGIC
        and trailer(16, 2):uint() == crc16(trailer(0, CHECKED_BYTES))
    return sound and trailer or nil
end

-- A capture may or may not keep the frame check sequence.
local function find_trailer(tvb)
    return trailer_before(tvb, tvb:len()) or trailer_before(tvb, tvb:len() - FCS_BYTES)
end

local function add_position(tree, body)
    tree:add(fields.latitude, body(4, 4), body(4, 4):int() / 1e7)
    tree:add(fields.longitude, body(8, 4), body(8, 4):int() / 1e7)
    if body(12, 2):uint() ~= UNAVAILABLE then
        tree:add(fields.speed, body(12, 2), body(12, 2):uint() / 100)
    end
    if body(14, 2):uint() < 36000 then
        tree:add(fields.heading, body(14, 2), body(14, 2):uint() / 100)
    end
end

local function add_body(tree, body)
    local room = body:len() - BODY_HEADER_BYTES
    if room < 0 or body(0, 3):uint() ~= BODY_TAG or body(16, 2):uint() > room then
        tree:add(fields.body, body)
        return
    end
    if body(3, 1):uint() % 2 == 1 then
        add_position(tree, body)
    end
    if body(16, 2):uint() > 0 then
        tree:add(fields.payload, body(BODY_HEADER_BYTES, body(16, 2):uint()))
    end
end

local function add_records(tree, tvb, at, stop)
    while at < stop do
        -- The trailer follows, so the length byte can always be read.
        local length = tvb(at + 1, 1):uint()
        if at + 2 + length > stop then
            tree:add_proto_expert_info(malformed, "A record runs past the extension")
            return
        end
        local record = tree:add(fields.record, tvb(at, 1))
        if length > 0 then
            record:add(fields.value, tvb(at + 2, length))
        end
        at = at + 2 + length
    end
end

-- Adds the trailer's fields, and returns a summary of them.
local function add_trailer(tree, trailer)
    local is_busy = trailer(14, 1):uint() == SCHEME_BUSY
    tree:add(is_busy and fields.busy or fields.price, trailer(0, 4))
    tree:add(is_busy and fields.one_hop_busy or fields.rate, trailer(4, 4))
    if trailer(8, 2):uint() ~= 0 then
        tree:add(fields.pressure, trailer(8, 2), trailer(8, 2):uint() / 1000)
    end
    tree:add(fields.sequence, trailer(10, 2))
    tree:add(fields.airtime, trailer(12, 2))
    tree:add(fields.scheme, trailer(14, 1))
    tree:add(fields.extension, trailer(15, 1))
    tree:add(fields.crc, trailer(16, 2))
    local form = is_busy and "busy=%.3g one-hop=%.3g seq=%d" or "price=%.3g rate=%.3g seq=%d"
    return form:format(trailer(0, 4):float(), trailer(4, 4):float(), trailer(10, 2):uint())
end

-- Adds the extension and the trailer, and the body too if the frame is native.
local function add_beacon(tree, tvb, trailer, is_native)
    local body_bytes = trailer:offset() - trailer(15, 1):uint()
    if body_bytes < 0 then
        tree:add_proto_expert_info(malformed, "The extension is longer than the frame")
    else
        if is_native and body_bytes > 0 then
            add_body(tree, tvb(0, body_bytes))
        end
        add_records(tree, tvb, body_bytes, trailer:offset())
    end
    local summary = add_trailer(tree, trailer)
    tree:append_text(", " .. summary)
    return summary
end

function fabric.dissector(tvb, pinfo, root)
    local tree, trailer = root:add(fabric, tvb()), find_trailer(tvb)
    pinfo.cols.protocol = "FABRIC"
    if trailer then
        pinfo.cols.info = "Beacon " .. add_beacon(tree, tvb, trailer, true)
    else
        pinfo.cols.info = "No trailer"
        tree:add_proto_expert_info(malformed, "No trailer, or one with a wrong CRC")
    end
    return tvb:len()
end

local function is_from_a_stack()
    for _, field in ipairs(ethertypes) do
        local found = field()
        if found and (found.value == ETHERTYPE_GEONETWORKING or found.value == ETHERTYPE_WSMP) then
            return true
        end
    end
    return false
end

-- Wireshark's own dissectors keep the message, so this one runs after them.
function on_message.dissector(tvb, pinfo, root)
    local trailer = is_from_a_stack() and find_trailer(tvb)
    if trailer then
        local summary = add_beacon(root:add(fabric, trailer), tvb, trailer, false)
        pinfo.cols.info:append(" [FABRIC " .. summary .. "]")
    end
end

DissectorTable.get("ethertype"):add(ETHERTYPE_NATIVE, fabric)
register_postdissector(on_message)
