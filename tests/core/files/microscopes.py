"""Small CZI, LIF and ND2 files, of which no dependency writes any."""

import struct
import zlib
from xml.etree.ElementTree import Element, SubElement, tostring

import imagecodecs
import numpy as np

_CZI_TYPES = {("u1", 1): 0, ("u2", 1): 1, ("f4", 1): 2, ("u1", 3): 3, ("u2", 3): 4, ("u1", 4): 9}


def czi_xml(image="", rest=""):
    distances = {"X": 2e-7, "Y": 2.5e-7, "Z": 1.5e-6}.items()
    items = "".join(f'<Distance Id="{x}"><Value>{size}</Value></Distance>' for x, size in distances)
    parts = f"<Information><Image>{image}</Image></Information>"
    parts += f"<Scaling><Items>{items}</Items></Scaling>"
    return f"<ImageDocument><Metadata>{parts}{rest}</Metadata></ImageDocument>"


def _segment(name, data):
    return struct.pack("<16sqq", name, len(data), len(data)) + data


def _czi_data(pixels, compression):
    if compression == 4:
        return imagecodecs.jpegxr_encode(pixels, level=1.0)
    data = (pixels[..., [2, 1, 0, 3][: pixels.shape[2]]] if pixels.ndim == 3 else pixels).tobytes()
    if compression == 6:
        split = np.frombuffer(data, "u1").reshape(-1, pixels.itemsize).T.tobytes()
        return bytes([3, 1, pixels.itemsize == 2]) + imagecodecs.zstd_encode(split)
    return {2: imagecodecs.lzw_encode, 5: imagecodecs.zstd_encode}.get(compression, bytes)(data)


def save_czi(path, blocks, xml=None, compression=0, stamps=()):
    """Each block is its grey or RGB pixels, and its start along each axis.

    There, `rows` names another axis than Y for them, `scale` makes the block cover more than it
    stores, and `pyramid` and `part` set those fields.
    """
    body, entries = bytearray(544), []
    for pixels, place in blocks:
        starts = {"X": 0, "Y": 0, "C": 0} | {x: at for x, at in place.items() if len(x) == 1}
        stored = {"X": pixels.shape[1], place.get("rows", "Y"): pixels.shape[0]}
        kind = _CZI_TYPES[pixels.dtype.str[1:], np.atleast_3d(pixels).shape[2]]
        fields = kind, len(body), place.get("part", 0), compression, place.get("pyramid", 0)
        entry = struct.pack("<2siqiiB5xi", b"DV", *fields, len(starts))
        for axis, start in starts.items():
            size = stored[axis] * place.get("scale", 1) if axis in stored else 1
            entry += struct.pack("<4siifi", axis.encode(), start, size, 0, stored.get(axis, 1))
        data = _czi_data(pixels, compression)
        head = struct.pack("<iiq", 0, 0, len(data)) + entry.ljust(240, b"\0")
        body += _segment(b"ZISRAWSUBBLOCK", head + data)
        entries.append(entry)
    attachments = 0
    if stamps:
        entry = struct.pack("<2s10xqi16x8s80s", b"A1", len(body), 0, b"CZTIMS", b"TimeStamps")
        data = struct.pack(f"<ii{len(stamps)}d", 8 + 8 * len(stamps), len(stamps), *stamps)
        body += _segment(b"ZISRAWATTACH", struct.pack("<i12x128s112x", len(data), entry) + data)
        attachments = len(body)
        body += _segment(b"ZISRAWATTDIR", struct.pack("<i252x", 1) + entry)
    text, metadata = (xml or czi_xml()).encode(), len(body)
    body += _segment(b"ZISRAWMETADATA", struct.pack("<ii248x", len(text), 0) + text)
    header = struct.pack("<ii40xiqqiq", 1, 0, 0, len(body), metadata, 0, attachments)
    body[:544] = _segment(b"ZISRAWFILE", header.ljust(512, b"\0"))
    body += _segment(b"ZISRAWDIRECTORY", struct.pack("<i124x", len(entries)) + b"".join(entries))
    path.write_bytes(body)
    return path


def czi_planes(pixels, axes, **place):
    return [
        (pixels[index], dict(zip(axes, index, strict=True)) | place)
        for index in np.ndindex(pixels.shape[: len(axes)])
    ]


# The code, origin, step and unit of each axis. L is the emission wavelength, and M counts tiles.
_LIF_AXES = {"X": (1, 0, 2e-7, "m"), "Y": (2, 0, 2.5e-7, "m"), "Z": (3, 0, -1.5e-6, "m")}
_LIF_AXES |= {"T": (4, 0, 2, "s"), "L": (5, 5e-7, 1e-8, "m"), "M": (10, 0, 1, "")}


def lif_image(name, pixels, axes, bits=None, padding=0, extra=""):
    """An element and its memory. The axis S holds blue, green and red; `padding` ends each row."""
    widths = [(0, padding * (axis == "X")) for axis in axes]
    stored = np.pad(pixels, widths)
    sizes, strides = (dict(zip(axes, x, strict=True)) for x in (pixels.shape, stored.strides))
    element = Element("Element", Name=name)
    image = SubElement(SubElement(element, "Data"), "Image")
    image.extend([extra] if extra != "" else [])
    description = SubElement(image, "ImageDescription")
    channels, dimensions = (SubElement(description, x) for x in ("Channels", "Dimensions"))
    for channel, sample in np.ndindex(sizes.get("C", 1), sizes.get("S", 1)):
        fields = {"DataType": int(pixels.dtype.kind == "f"), "Min": 0, "Max": 255, "Unit": ""}
        fields |= {"Resolution": bits or 8 * pixels.itemsize, "NameOfMeasuredQuantity": ""}
        fields |= {"ChannelTag": 3 - sample if "S" in axes else 0, "IsLUTInverted": 0, "BitInc": 0}
        fields["LUTName"] = ("Green", "Magenta", "Glow")[channel]
        fields["BytesInc"] = channel * strides.get("C", 0) + sample * pixels.itemsize
        SubElement(channels, "ChannelDescription", {key: str(x) for key, x in fields.items()})
    for axis in sorted(sizes.keys() - set("CS")):
        code, origin, step, unit = _LIF_AXES[axis]
        fields = {"DimID": code, "NumberOfElements": sizes[axis], "Origin": origin, "Unit": unit}
        fields |= {"Length": step * (sizes[axis] - 1), "BytesInc": strides[axis], "BitInc": 0}
        SubElement(dimensions, "DimensionDescription", {key: str(x) for key, x in fields.items()})
    return element, stored.tobytes()


def save_lif(path, images):
    root = Element("LMSDataContainerHeader", Version="2")
    children, blocks = SubElement(SubElement(root, "Element", Name="project"), "Children"), b""
    for number, (element, data) in enumerate(images):
        name = f"MemBlock_{number}"
        SubElement(element, "Memory", Size=str(len(data)), MemoryBlockID=name)
        children.append(element)
        blocks += struct.pack("<IIBQBI", 0x70, 14 + 2 * len(name), 42, len(data), 42, len(name))
        blocks += name.encode("utf-16-le") + data
    xml = tostring(root, encoding="unicode").encode("utf-16-le")
    path.write_bytes(struct.pack("<IIBI", 0x70, len(xml) + 5, 42, len(xml) // 2) + xml + blocks)
    return path


def _variant(name, value):
    """Nikon's binary form of nested metadata."""
    head = bytes([len(name) + 1]) + f"{name}\0".encode("utf-16-le")
    if isinstance(value, dict):
        items = b"".join(_variant(*each) for each in value.items())
        sizes = struct.pack("<IQ", len(value), 13 + len(head) + len(items))
        return b"\x0b" + head + sizes + items + bytes(8 * len(value))
    if isinstance(value, str):
        return b"\x08" + head + f"{value}\0".encode("utf-16-le")
    kind, code = {bool: (1, "?"), int: (2, "i"), float: (6, "d")}[type(value)]
    return bytes([kind]) + head + struct.pack(f"<{code}", value)


def _nd2_loop(axis, size):
    if axis == "T":
        return 1, {"uiCount": size, "dStart": 0.0, "dPeriod": 500.0, "dDuration": 0.0}
    if axis == "P":
        return 2, {"Points": {f"p{n}": {"dPosName": f"well {n}"} for n in range(size)}}
    return (4, {"uiCount": size, "dZStep": 1.5}) if axis == "Z" else (7, {"uiCount": size})


def _nd2_metadata(pixels, axes, bits, row_bytes, frames, compressed):
    rows, columns, channels, samples = pixels.shape[-4:]
    stated = {"uiWidth": columns, "uiHeight": rows, "uiWidthBytes": row_bytes}
    stated |= {
        "uiBpcInMemory": 8 * pixels.itemsize,
        "uiBpcSignificant": bits or 8 * pixels.itemsize,
    }
    stated |= {"uiComp": channels * samples, "uiSequenceCount": frames}
    stated |= {"eCompression": 0 if compressed else 2}
    planes = {
        f"a{n}": {"sDescription": f"dye {n}", "uiColor": 255 << 8 * n, "uiCompCount": samples}
        | {"pFluorescentProbe": {"m_sName": ""}}
        for n in range(channels)
    }
    picture = {"bCalibrated": True, "dCalibration": 0.2}
    picture["sPicturePlanes"] = {"uiCount": channels, "sPlaneNew": planes}
    chunks = {
        b"ImageAttributesLV!": _variant("SLxImageAttributes", stated),
        b"ImageMetadataSeqLV|0!": _variant("SLxPictureMetadata", picture),
    }
    inner = {}
    for axis, size in reversed(list(zip(axes, pixels.shape, strict=False))):
        loop = dict(zip(("eType", "uLoopPars"), _nd2_loop(axis, size), strict=True))
        inner = loop | ({"ppNextLevelEx": {"next": inner}} if inner else {})
    return chunks | ({b"ImageMetadataLV!": _variant("SLxExperiment", inner)} if inner else {})


def save_nd2(path, pixels, axes, bits=None, frames=None, compressed=False, clock=()):
    """`pixels` are (*axes, rows, columns, channels, samples). Only the first `frames` are kept."""
    rows = pixels.reshape(-1, pixels.shape[-4], np.prod(pixels.shape[-3:]))[:frames].view("u1")
    rows = np.pad(rows, [(0, 0), (0, 0), (0, -rows.shape[2] % 4)])
    chunks = _nd2_metadata(pixels, axes, bits, rows.shape[2], len(rows), compressed)
    for number, frame in enumerate(rows):
        data = zlib.compress(frame.tobytes()) if compressed else frame.tobytes()
        chunks[b"ImageDataSeq|%d!" % number] = bytes(8) + data
    if len(clock):
        chunks[b"CustomData|AcqTimesCache!"] = np.array(clock, "<f8").tobytes()

    def chunk(name, data, room):
        return struct.pack("<IIQ", 0x0ABECEDA, room, len(data)) + name.ljust(room, b"\0") + data

    body, listing = chunk(b"ND2 FILE SIGNATURE CHUNK NAME01!", b"Ver3.0".ljust(64, b"\0"), 32), b""
    for name, data in chunks.items():
        listing += name + struct.pack("<QQ", len(body), len(data))
        body += chunk(name, data, 4072 if name.startswith(b"ImageDataSeq") else len(name))
    listing += b"ND2 CHUNK MAP SIGNATURE 0000001!" + struct.pack("<Q", len(body))
    path.write_bytes(body + chunk(b"ND2 FILEMAP SIGNATURE NAME 0001!", listing, 32))
    return path


def save_old_nd2(path, stack):
    """The first form of ND2, for 16-bit (slices, channels, rows, columns)."""

    def xml(name, value):
        if isinstance(value, dict):
            return f"<{name}>{''.join(xml(*each) for each in value.items())}</{name}>"
        kind = "lx_int32" if isinstance(value, int) else "double"
        return f'<{name} runtype="{kind}" value="{value}"/>'

    slices, channels, rows, columns = stack.shape
    loop = {"Count": slices, "ZHome": 0, "ZStep": 1.5, "ZLow": 0, "ZHigh": 1}
    planes = {"Count": channels, "CompCount": channels}
    boxes = [
        (b"jP  ", b"\r\n\x87\n"),
        (b"jp2h", struct.pack(">I4siihBB", 22, b"ihdr", rows, columns, 1, 15, 7)),
        (b"AIM1", xml("root", {"Type": 4, "LoopPars": loop}).encode()),
        (b"VIMD", xml("root", {"PicturePlanes": planes}).encode()),
        *[(b"VCAL", b"<root/>")] * slices,
        *((b"LUNK", imagecodecs.jpeg2k_encode(x)) for x in stack.reshape(-1, rows, columns)),
    ]
    body, listing = b"", struct.pack(">I", len(boxes))
    for name, data in boxes:
        listing += struct.pack("<4s4sI4x", name, name, len(body))
        body += struct.pack(">I4s", 8 + len(data), name) + data
    ending = b"LABORATORY IMAGING ND BOX MAP 00" + struct.pack("<Q", len(listing) + 40)
    path.write_bytes(body + listing + ending)
    return path


def save_each(folder, volume):
    """One file of each maker, from 16-bit planes."""
    save_czi(folder / "zeiss.czi", czi_planes(volume, "Z"), compression=6)
    save_lif(folder / "leica.lif", [lif_image("a", volume, "ZYX")])
    save_nd2(folder / "nikon.nd2", volume[..., None, None], "Z")
