#!/usr/bin/env bash
# Writes a release's files from the simulator. Usage: write_files.sh RELEASE_CHECKOUT NEW_FOLDER
# The checkout must be set up. What a release has written is never written again: the next gets a folder of its own.
set -euo pipefail
release=$(realpath "$1") here=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
export PATH="$release/.venv/bin:$PATH" ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST OMP_NUM_THREADS=1
mkdir "$2"
cd "$2"
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

small=(--set sim.width=320 --set sim.height=240 --set sim.pixel_noise=0 --set sim.imu_rate=50)
motion-tracking simulate --rig arm --out arm --duration 2 --seed 1 "${small[@]}" \
  --set sim.frame_rate=6 --set sim.marker=band
motion-tracking run arm_rehab source:=arm config:=arm.yaml cues:=colour colour.target:=band exercise:=elbow_flexion \
  rviz:=false poses:=arm.csv record:=arm_recorded record.jpeg:=true

motion-tracking simulate --rig arm --out "$scratch/person" --motion calibration --duration 16 \
  --set sim.frame_rate=6 --set sim.imu_rate=50 --set sim.imu_turn=0.6,0.25,1.4
motion-tracking calibrate "$scratch/person" --out profile.yaml --height 1.6

for tracker in upper_body full_body; do
  motion-tracking simulate --rig $tracker --out "$scratch/$tracker" --duration 2 --set sim.frame_rate=10
  motion-tracking track "$scratch/$tracker" --tracker $tracker --out $tracker.csv
done

for motion in squat wave; do
  mkdir -p "$scratch/takes/$motion"
  for seed in 11 12; do
    take=$scratch/$motion$seed
    motion-tracking simulate --rig activity --out "$take" --motion $motion --seed $seed
    motion-tracking export "$take.reference.csv" --out "$scratch/takes/$motion/$seed.trc"
  done
done
motion-tracking learn "$scratch/takes" --out activity.model
motion-tracking simulate --rig activity --out "$scratch/wave" --motion wave --duration 1 --set sim.imu_rate=30
cp "$scratch/wave.yaml" activity.yaml
motion-tracking run activity source:="$scratch/wave" config:=activity.yaml model:=activity.model \
  rviz:=false poses:=activity.csv record:=activity_recorded record.storage:=sqlite3

for motion in squat wave; do
  for seed in 11 12 13; do
    motion-tracking simulate --rig activity --out "$scratch/worn/$motion/p$seed" --motion $motion,$motion,$motion \
      --seed $seed --set sim.imu_rate=30 --set activity.sensors=r_forearm,r_shank
  done
done
rm "$scratch"/worn/*/*.{csv,yaml}
motion-tracking learn "$scratch/worn" --out worn.model

python "$here/list_names.py" "$release" >names.yaml
