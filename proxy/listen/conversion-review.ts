// The ConversionReview envelope: taken off on the way in, put back on the way out.
import * as z from "zod";
import { type Conversion, parseConversion, parsePart } from "#engine";
import { InputError, membersOf, parseInput } from "#protocol";

const envelopeSchema = z.object({
  apiVersion: z.enum(["apiextensions.k8s.io/v1", "apiextensions.k8s.io/v1beta1"]),
  kind: z.literal("ConversionReview"),
});

export interface ConversionReview {
  apiVersion: string;
  conversion: Conversion;
}

/** Throws an InputError for a body that is no review. */
export function openConversionReview(body: Buffer): ConversionReview {
  const members = membersOf(body);
  const envelope = { apiVersion: parsePart(members.get("apiVersion")), kind: parsePart(members.get("kind")) };
  const { apiVersion } = parseInput(envelopeSchema, envelope);
  const request = members.get("request");
  if (request === undefined) throw new InputError("request: found nothing, expected a map");
  return { apiVersion, conversion: parseConversion(request) };
}

/** In pieces, so that a long list is not copied once more. */
export function answerWithObjects({ apiVersion, conversion }: ConversionReview, objects: Buffer): Buffer[] {
  const envelope = `"apiVersion":"${apiVersion}","kind":"ConversionReview"`;
  const outcome = `"uid":${JSON.stringify(conversion.uid)},"result":{"status":"Success"}`;
  return [Buffer.from(`{${envelope},"response":{${outcome},"convertedObjects":`), objects, Buffer.from("}}")];
}

export function answerWithFailure({ apiVersion, conversion }: ConversionReview, message: string): string {
  const response = { uid: conversion.uid, result: { status: "Failure", message } };
  return JSON.stringify({ apiVersion, kind: "ConversionReview", response });
}
