const DEGREES_PER_PIXEL = 0.4;

// Draw the shapes that `Scene` listed, with the same projection. Their sizes are in points.
function drawScene(pen, { origin, scale, bulk, point, shapes }, turn, tilt) {
  const [a, b] = [turn, tilt].map((degrees) => (degrees * Math.PI) / 180);
  const [sin, cos] = [Math.sin(a), Math.cos(a)];
  scale /= Math.max(bulk[0] * Math.abs(Math.sin(b)) + bulk[1] * Math.cos(b), 1);
  function project([x, y, depth]) {
    const down = (x * cos + y * sin) * Math.sin(b) + depth * Math.cos(b);
    return [origin[0] + scale * (y * cos - x * sin), pen.canvas.height - origin[1] + scale * down];
  }
  function trace(corners, closed) {
    pen.beginPath();
    for (const corner of corners) pen.lineTo(...corner);
    if (closed) pen.closePath();
    pen.fill();
    pen.stroke();
  }
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
  for (const { points, fill, stroke, width = 1, marker, text, ...look } of shapes) {
    Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width * point });
    pen.setLineDash(look.dotted ? [pen.lineWidth, 1.65 * pen.lineWidth] : []);
    const places = points.map(project);
    if (text !== undefined) {
      pen.font = `${look.weight} ${look.size * point}px "DejaVu Sans", Verdana, sans-serif`;
      pen.fillText(text, places[0][0], places[0][1] - look.rise * point);
    } else if (marker) {
      for (const [x, y] of places) {
        trace(marker.map(([across, up]) => [x + across * point, y - up * point]), true);
      }
    } else {
      trace(places, look.closed);
    }
  }
}

// What a drag does to the two sliders, from the press `start` onwards.
function sceneTurner(sliders, start) {
  const [turn, tilt] = sliders.map((slider) => slider.get("value"));
  return (event) => {
    const across = DEGREES_PER_PIXEL * (event.clientX - start.clientX);
    const down = DEGREES_PER_PIXEL * (event.clientY - start.clientY);
    sliders[0].set("value", ((((Math.round(turn - across) + 180) % 360) + 360) % 360) - 180);
    sliders[1].set("value", Math.min(Math.max(Math.round(tilt + down), -90), 90));
    for (const slider of sliders) slider.save_changes();
  };
}
